-- +goose Up
-- The keys that the gateway has made for assertions and tokens.
CREATE TABLE signing_keys (
    id         TEXT PRIMARY KEY,
    private    BLOB NOT NULL, -- PKCS #8
    signs_from BIGINT NOT NULL
);
