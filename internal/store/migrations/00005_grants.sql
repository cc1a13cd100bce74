-- +goose Up
-- Who has been signed on to which service.
CREATE TABLE grants (
    id   TEXT PRIMARY KEY,
    data TEXT NOT NULL -- JSON
);

-- Codes, tickets and tokens.
CREATE TABLE tokens (
    hash     TEXT PRIMARY KEY, -- of its kind and its secret
    grant_id TEXT NOT NULL,
    data     TEXT NOT NULL,    -- its protocol's own
    expires  BIGINT NOT NULL,
    spent    BOOLEAN NOT NULL
);
CREATE INDEX tokens_by_grant ON tokens (grant_id, expires);
