-- name: edited_words
-- Part of edit_message. $7 lacks only the public scope.
CASE WHEN $7::text[] IS NOT NULL THEN
    array_to_tsvector($7 || ARRAY(SELECT '%' FROM conversations c WHERE c.id = conversation_id AND c.type = 'public'))
END

-- name: search_memberships
SELECT conversation_id FROM members WHERE user_id = $1 AND role <> ''

-- name: search_scopes
SELECT ARRAY(SELECT c.id FROM {own_conversations} AND c.type <> 'public' LIMIT $2);

-- name: search_filter
-- A first sieve, cheap enough for many rows. search_load has the last word on who may read what.
($3 = '' OR conversation_id = $3) AND ($4 = '' OR sender_id = $4) AND ($2 OR words @@ '%'::tsquery OR conversation_id IN ({search_memberships}))

-- name: search_walk
SELECT coalesce(min(id), 0), count(*) FILTER (WHERE matches), array_agg(id ORDER BY id DESC) FILTER (WHERE matches AND {search_filter})
FROM (SELECT id, conversation_id, sender_id, words, words @@ $5::tsquery AS matches FROM messages WHERE id < $6 ORDER BY id DESC LIMIT $7) newest;

-- name: search_month
SELECT tableoid::regclass::text, id FROM messages WHERE id < $1 ORDER BY id DESC LIMIT 1;

-- name: search_index
-- A partition's name replaces messages_of_month. That, and hiding the id from its index, leaves the index of words as the only plan.
SELECT ARRAY(SELECT id FROM messages_of_month WHERE words @@ $5::tsquery AND id + 0 < $6 AND {search_filter} ORDER BY id + 0 DESC LIMIT $7);

-- name: search_load
SELECT {message_columns} FROM messages
WHERE id = ANY ($3) AND ($2 OR (
    SELECT (m.role <> '' OR c.type = 'public') AND m.banned IS NOT TRUE AND messages.seq >= {first_seq}
    FROM conversations c LEFT JOIN members m ON m.conversation_id = c.id AND m.user_id = $1 WHERE c.id = messages.conversation_id
))
ORDER BY id DESC;
