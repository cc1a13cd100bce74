-- +goose Up
-- Times are seconds since 1970. Reasons are the codes of RFC 5280, section 5.3.1.

-- One row: whose record this is, and its latest CRL.
CREATE TABLE authority (
    certificate BLOB NOT NULL,
    crl         BLOB NOT NULL DEFAULT x'',
    crl_number  BIGINT NOT NULL DEFAULT 0,
    this_update BIGINT NOT NULL DEFAULT 0,
    next_update BIGINT NOT NULL DEFAULT 0,
    last_change BIGINT NOT NULL DEFAULT 0 -- that the CRL reflects
);

CREATE TABLE certificates (
    id         INTEGER PRIMARY KEY,
    serial     TEXT NOT NULL UNIQUE, -- hex, in capitals
    profile    TEXT NOT NULL,
    token      TEXT NOT NULL, -- the URI of a key that was made on one
    subject    BLOB NOT NULL,
    public_key BLOB NOT NULL,
    der        BLOB NOT NULL,
    revoked    BIGINT,
    reason     INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX certificates_by_subject ON certificates (subject);
CREATE INDEX certificates_by_key ON certificates (public_key);

-- Every revocation, hold and release (reason 8), in order.
CREATE TABLE changes (
    id     INTEGER PRIMARY KEY,
    serial TEXT NOT NULL REFERENCES certificates (serial),
    made   BIGINT NOT NULL,
    reason INTEGER NOT NULL
);
