-- +goose Up

-- Everything here follows from the log, and can be made again from it.
-- Ids use the C collation: they are compared exactly, and no upgrade of a locale library can reorder them.

CREATE TABLE deployment (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    id       text NOT NULL
);

CREATE TABLE checkpoints (
    shard    integer PRIMARY KEY,
    position bigint NOT NULL DEFAULT 0,
    -- Of the record at position: proves that the log is still the one that was read.
    event_id bigint NOT NULL DEFAULT 0
);

-- A row changes with every batch of messages. No index covers those columns, so the update stays on its page.
CREATE TABLE conversations (
    id              text COLLATE "C" PRIMARY KEY,
    type            text NOT NULL,
    name            text NOT NULL,
    history         text NOT NULL,
    created_by      text COLLATE "C" NOT NULL,
    created_at      timestamptz NOT NULL,
    direct_members  text[],
    room            boolean NOT NULL,
    member_count    integer NOT NULL DEFAULT 0,
    last_seq        bigint NOT NULL DEFAULT 0,
    -- How many messages there have been that can be unread: the ordinal of the last.
    counted         bigint NOT NULL DEFAULT 0,
    last_message_id bigint,
    active_at       timestamptz NOT NULL
) WITH (fillfactor = 70);

-- A message writes only its sender's row: unread = conversations.counted - base_ordinal - own_unread.
CREATE TABLE members (
    conversation_id text COLLATE "C" NOT NULL,
    user_id         text COLLATE "C" NOT NULL,
    -- Empty once removed. The row stays, so that receipts don't move back on rejoining.
    role            text NOT NULL,
    -- The latest joining, or the removal.
    since_seq       bigint NOT NULL,
    since_at        timestamptz NOT NULL,
    delivered_seq   bigint NOT NULL DEFAULT 0,
    delivered_at    timestamptz,
    read_seq        bigint NOT NULL DEFAULT 0,
    read_at         timestamptz,
    -- Unread messages are those after base_seq. Inside the projector's transaction, -1 asks for a recount.
    base_seq        bigint NOT NULL DEFAULT -1,
    base_ordinal    bigint NOT NULL DEFAULT 0,
    -- The member's own messages after base_seq, and the last of them.
    own_unread      bigint NOT NULL DEFAULT 0,
    last_sent_seq   bigint NOT NULL DEFAULT 0,
    PRIMARY KEY (conversation_id, user_id)
) WITH (fillfactor = 80);
CREATE INDEX members_by_user ON members (user_id, conversation_id);

-- An id starts with its time, so a range of ids is a month.
CREATE TABLE messages (
    id              bigint PRIMARY KEY,
    seq             bigint NOT NULL,
    -- conversations.counted once this message had been counted.
    ordinal         bigint NOT NULL,
    created_at      timestamptz NOT NULL,
    conversation_id text COLLATE "C" NOT NULL,
    sender_id       text COLLATE "C" NOT NULL,
    client_msg_id   text NOT NULL,
    text            text NOT NULL,
    -- Not jsonb, which would reorder names and rewrite numbers.
    data            text NOT NULL,
    ciphertext      text NOT NULL
) PARTITION BY RANGE (id);
CREATE INDEX messages_by_seq ON messages (conversation_id, seq);

-- Attaching, unlike CREATE TABLE ... PARTITION OF, does not hold up reads.
-- +goose StatementBegin
CREATE FUNCTION add_messages_partition(partition_name text, first_id bigint, end_id bigint) RETURNS void AS $$
BEGIN
    PERFORM pg_advisory_xact_lock('messages'::regclass::oid::bigint);
    IF NOT EXISTS (SELECT FROM pg_class WHERE relname = partition_name AND relnamespace = current_schema()::regnamespace) THEN
        EXECUTE format('CREATE TABLE %I (LIKE messages INCLUDING DEFAULTS)', partition_name);
        EXECUTE format('ALTER TABLE messages ATTACH PARTITION %I FOR VALUES FROM (%s) TO (%s)', partition_name, first_id, end_id);
    END IF;
END
$$ LANGUAGE plpgsql;
-- +goose StatementEnd

-- The events that have a seq and no row in messages.
CREATE TABLE events (
    seq             bigint NOT NULL,
    at              timestamptz NOT NULL,
    conversation_id text COLLATE "C" NOT NULL,
    type            text NOT NULL,
    actor_id        text COLLATE "C" NOT NULL,
    data            text NOT NULL,
    PRIMARY KEY (conversation_id, seq)
);

-- What a retried send is answered with, at any age. See SendKey.
CREATE TABLE sends (
    message_id bigint NOT NULL,
    seq        bigint NOT NULL,
    created_at timestamptz NOT NULL,
    key        uuid NOT NULL
);
-- Not unique: while Postgres is away, an old key can be accepted again, and that must not stop the projector.
CREATE INDEX sends_by_key ON sends (key);
