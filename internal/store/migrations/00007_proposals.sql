-- +goose Up
-- Every policy of a site that is managed by proposals. Versions share the chunks that they have in common.
CREATE TABLE policy_versions (
    number   BIGINT PRIMARY KEY,
    time     BIGINT NOT NULL,
    proposal BIGINT UNIQUE, -- none for the import and for a recovery
    subject  TEXT NOT NULL,
    position TEXT NOT NULL,
    why      TEXT NOT NULL,
    files    TEXT NOT NULL -- JSON: each path to the hashes of its chunks
);

CREATE TABLE policy_chunks (
    hash TEXT PRIMARY KEY, -- SHA-256
    text TEXT NOT NULL
);

CREATE TABLE policy_changes (
    id      BIGINT PRIMARY KEY,
    version BIGINT NOT NULL,
    section TEXT NOT NULL,
    name    TEXT NOT NULL,
    field   TEXT NOT NULL,
    was     TEXT NOT NULL,
    becomes TEXT NOT NULL
);
CREATE INDEX policy_changes_by_name ON policy_changes (section, name, id);

CREATE TABLE proposals (
    id       BIGINT PRIMARY KEY,
    state    TEXT NOT NULL,
    sphere   TEXT NOT NULL,
    proposer TEXT NOT NULL, -- empty for a request to be enrolled
    card     TEXT NOT NULL, -- only of such a request
    title    TEXT NOT NULL,
    created  BIGINT NOT NULL,
    due      BIGINT, -- its next timer
    data     TEXT NOT NULL -- JSON
);
CREATE INDEX proposals_by_due ON proposals (due);
CREATE INDEX proposals_by_sphere ON proposals (sphere, id);
CREATE INDEX proposals_by_proposer ON proposals (proposer, state);
CREATE INDEX proposals_by_card ON proposals (card, created);

-- Who has proposed, or has ever been asked.
CREATE TABLE proposal_people (
    subject  TEXT NOT NULL,
    proposal BIGINT NOT NULL,
    waiting  BOOLEAN NOT NULL,
    PRIMARY KEY (subject, proposal)
);
CREATE INDEX proposal_people_by_proposal ON proposal_people (proposal);

-- A card must sign again after each answer.
CREATE TABLE last_answers (
    subject TEXT PRIMARY KEY,
    time    BIGINT NOT NULL
);

CREATE INDEX sessions_by_subject ON sessions (subject, id);
