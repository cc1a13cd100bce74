-- +goose Up
-- What a retry with the same Idempotency-Key gets.
CREATE TABLE receipts (
    id           TEXT PRIMARY KEY, -- a hash of the subject and the key
    request      TEXT NOT NULL,    -- a hash of what was asked
    created      BIGINT NOT NULL,
    signed       BLOB NOT NULL,
    reply_status INTEGER NOT NULL, -- 0 until the supplier has answered
    reply_type   TEXT NOT NULL,
    reply        BLOB
);
CREATE INDEX receipts_by_age ON receipts (created);
