-- +goose Up

-- The one table that does not follow from the log: a rebuild loses it.
CREATE TABLE last_seen (
    -- See streams.KeyOf.
    user_key uuid PRIMARY KEY,
    at       timestamptz NOT NULL
) WITH (fillfactor = 70);
