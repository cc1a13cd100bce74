-- +goose Up
-- Sessions that a command has ended, until a gateway has dropped them from its memory.
CREATE TABLE ended_sessions (
    id      TEXT PRIMARY KEY,
    subject TEXT NOT NULL
);

-- The latest key that has started authenticates new cookies.
CREATE TABLE cookie_keys (
    starts BIGINT PRIMARY KEY,
    value  BLOB NOT NULL
);
