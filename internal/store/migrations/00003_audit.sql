-- +goose Up
-- A run of records, as docs/audit.md defines them. Times are microseconds since 1970.
CREATE TABLE audit_blocks (
    last_seq  BIGINT PRIMARY KEY,
    first_seq BIGINT NOT NULL,
    earliest  BIGINT NOT NULL,
    latest    BIGINT NOT NULL,
    notable   BOOLEAN NOT NULL, -- some record is not a decision
    lines     TEXT NOT NULL -- JSON lines, byte for byte as they were hashed
);
-- A search passes over blocks without touching their rows.
CREATE INDEX audit_blocks_summary ON audit_blocks (last_seq, first_seq, earliest, latest, notable);

-- One row: the chain's end. Writers take turns on it, and it outlasts the blocks.
CREATE TABLE audit_head (
    id   INTEGER PRIMARY KEY CHECK (id = 1),
    seq  BIGINT NOT NULL,
    hash TEXT NOT NULL
);
INSERT INTO audit_head (id, seq, hash) VALUES (1, 0, '0000000000000000000000000000000000000000000000000000000000000000');

CREATE TABLE audit_checkpoints (
    seq  BIGINT PRIMARY KEY,
    line TEXT NOT NULL
);
