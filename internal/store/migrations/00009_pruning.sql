-- +goose Up
-- At most one row: the signed statement of where the pruned audit log begins.
CREATE TABLE audit_pruning (
    id   INTEGER PRIMARY KEY CHECK (id = 1),
    line TEXT NOT NULL
);

CREATE INDEX deeds_by_age ON deeds (time);
CREATE INDEX uses_by_age ON uses (time);
