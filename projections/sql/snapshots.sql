-- name: snapshot_conversations
SELECT id, type, name, history, created_by, created_at, last_seq, room FROM conversations WHERE id = ANY ($1);

-- name: snapshot_members
SELECT conversation_id, user_id, role, since_seq, delivered_seq, read_seq FROM members WHERE conversation_id = ANY ($1);

-- name: snapshot_sends
-- The inner query stops at the first older message, so a long history costs nothing.
SELECT c.id, m.sender_id, m.client_msg_id, m.id, m.seq, m.created_at
FROM conversations c, LATERAL (
    SELECT * FROM messages
    WHERE conversation_id = c.id AND client_msg_id <> '' AND seq > coalesce((
        SELECT seq FROM messages WHERE conversation_id = c.id AND (created_at < $2 OR seq <= c.last_seq - $3) ORDER BY seq DESC LIMIT 1), 0)
) m
WHERE c.id = ANY ($1) AND c.active_at >= $2;

-- name: find_sends
SELECT key, message_id, seq, created_at FROM sends WHERE key = ANY ($1);
