-- +goose Up
CREATE TABLE secrets (
    name  TEXT PRIMARY KEY,
    value BLOB NOT NULL
);

-- Times are microseconds since 1970.
CREATE TABLE sessions (
    id       TEXT PRIMARY KEY,
    subject  TEXT NOT NULL,
    position TEXT NOT NULL,
    chain    TEXT NOT NULL, -- JSON: certificates in base64, the card's first
    tickets  TEXT NOT NULL, -- JSON: host to ticket hashes
    address  TEXT NOT NULL,
    signed   BIGINT NOT NULL,
    created  BIGINT NOT NULL,
    seen     BIGINT NOT NULL,
    expires  BIGINT NOT NULL
);
