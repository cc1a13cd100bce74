-- +goose Up
-- What done reads: when each subject was first and last allowed each action on each object.
CREATE TABLE deeds (
    subject TEXT NOT NULL,
    action  TEXT NOT NULL,
    object  TEXT NOT NULL,
    folded  TEXT NOT NULL, -- the object, in one letter case
    any_case BOOLEAN NOT NULL, -- a route that ignores case was used
    first   BIGINT NOT NULL,
    time    BIGINT NOT NULL,
    PRIMARY KEY (subject, action, object)
);
CREATE INDEX deeds_by_object ON deeds (folded, action, subject);

-- What quota reads: every allowed request that one counts.
CREATE TABLE uses (
    subject TEXT NOT NULL,
    action  TEXT NOT NULL,
    object  TEXT NOT NULL,
    time    BIGINT NOT NULL,
    fields  TEXT NOT NULL -- JSON: name to a number or a range, as text
);
CREATE INDEX uses_by_subject ON uses (subject, action, time);
