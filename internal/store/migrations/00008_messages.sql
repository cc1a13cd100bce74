-- +goose Up
CREATE TABLE messages (
    id       BIGINT PRIMARY KEY,
    sent     BIGINT NOT NULL,
    sender   TEXT NOT NULL,    -- empty for the gateway's own
    personal BOOLEAN NOT NULL, -- the sender wrote it, and it counts towards their limit
    position TEXT NOT NULL,    -- empty if it went to a subject
    mailbox  BOOLEAN NOT NULL,
    title    TEXT NOT NULL,
    body     TEXT NOT NULL,
    link     TEXT NOT NULL
);
CREATE INDEX messages_by_age ON messages (sent);
CREATE INDEX messages_by_writer ON messages (sender, sent) WHERE personal;

-- Where a message lies.
CREATE TABLE deliveries (
    box     TEXT NOT NULL, -- subject:ID or position:ROLE@UNIT
    message BIGINT NOT NULL,
    once    TEXT,          -- the message's key, if it has one
    PRIMARY KEY (box, message)
);
CREATE UNIQUE INDEX deliveries_once ON deliveries (box, once) WHERE once IS NOT NULL;
CREATE INDEX deliveries_by_message ON deliveries (message);

-- Each reader of a mailbox has their own marks.
CREATE TABLE readings (
    message BIGINT NOT NULL,
    subject TEXT NOT NULL,
    PRIMARY KEY (message, subject)
);

-- E-mail that no server has taken yet.
CREATE TABLE outbox (
    message  BIGINT NOT NULL,
    subject  TEXT NOT NULL,
    attempts INTEGER NOT NULL,
    due      BIGINT NOT NULL,
    PRIMARY KEY (message, subject)
);
CREATE INDEX outbox_by_due ON outbox (due, message);

-- The cards that have logged in, until they expire.
CREATE TABLE seen_cards (
    subject TEXT NOT NULL,
    hash    TEXT NOT NULL,   -- of the certificate
    chain   TEXT NOT NULL,   -- as in sessions
    due     BIGINT NOT NULL, -- when to think about a warning next
    PRIMARY KEY (subject, hash)
);
CREATE INDEX seen_cards_by_due ON seen_cards (due);

-- Every name on those cards, enrolled or not.
CREATE TABLE seen_card_names (
    subject TEXT NOT NULL,
    hash    TEXT NOT NULL,
    name    TEXT NOT NULL, -- its SHA-256, as a name can be too long for an index
    PRIMARY KEY (subject, hash, name)
);
CREATE INDEX seen_card_names_by_name ON seen_card_names (name);
