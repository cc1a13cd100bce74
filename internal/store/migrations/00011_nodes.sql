-- +goose Up
-- These tables are for nodes that share a database. In SQLite they stay empty.

-- What each node must read again. Writers take turns, so seq has no gaps and is the order of commits.
CREATE TABLE changes (
    seq   BIGINT PRIMARY KEY,
    time  BIGINT NOT NULL, -- by the database's clock, as is each time here
    topic TEXT NOT NULL,
    names TEXT NOT NULL -- JSON
);

-- What a login leaves for its next step: codes, spent nonces, and a browser's new session.
CREATE TABLE slips (
    name    TEXT PRIMARY KEY,
    owner   TEXT NOT NULL,
    data    BLOB NOT NULL,
    expires BIGINT NOT NULL
);
CREATE INDEX slips_by_owner ON slips (owner);

-- Documents that wait for somebody to sign them.
CREATE TABLE drafts (
    id       TEXT PRIMARY KEY,
    owner    TEXT NOT NULL,
    expires  BIGINT NOT NULL, -- by a node's clock
    size     BIGINT NOT NULL,
    signed   BOOLEAN NOT NULL,
    about    TEXT NOT NULL, -- JSON
    document BLOB NOT NULL,
    outcome  TEXT NOT NULL, -- JSON, or empty
    result   BLOB NOT NULL
);
