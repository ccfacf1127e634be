-- name: message_columns
id, conversation_id, seq, sender_id, client_msg_id, text, created_at, data, ciphertext

-- name: message_range
SELECT {message_columns} FROM messages WHERE conversation_id = $1 AND seq BETWEEN $2 AND $3

-- name: history_back
{message_range} ORDER BY seq DESC LIMIT $4;

-- name: history_forward
{message_range} ORDER BY seq LIMIT $4;

-- name: messages_by_id
SELECT {message_columns} FROM messages WHERE id = ANY ($1);

-- name: event_range
SELECT seq, type, actor_id, at, data FROM events WHERE conversation_id = $1 AND seq BETWEEN $2 AND $3;
