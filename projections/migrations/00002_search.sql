-- +goose Up

-- A message's lexemes and its scopes (see search_index.go), or null if it has no words. They have no positions, of which
-- Postgres keeps too few for a long text. A table of their own would cost each message another row and another index.
ALTER TABLE messages ADD COLUMN words tsvector;

-- A longer pending list (in kB) makes indexing cheaper, but every search reads it, and a projector stops to merge it.
CREATE INDEX messages_by_word ON messages USING gin (words) WITH (fastupdate = on, gin_pending_list_limit = 2048) WHERE words IS NOT NULL;
