-- name: member_columns
user_id, role, delivered_seq, delivered_at, read_seq, read_at

-- name: members
SELECT {member_columns} FROM members WHERE conversation_id = $1 AND user_id > $2 AND role <> '' ORDER BY user_id LIMIT $3;

-- name: receipts
-- Where history is joined, those who came after the message have passed its seq without getting it.
SELECT {member_columns} FROM members m
WHERE conversation_id = $1 AND user_id > $2 AND role <> '' AND delivered_seq >= $4 AND user_id <> $5
    AND (SELECT {first_seq} FROM conversations c WHERE c.id = $1) <= $4
ORDER BY user_id LIMIT $3;

-- name: bans
SELECT user_id FROM members WHERE conversation_id = $1 AND user_id > $2 AND banned ORDER BY user_id LIMIT $3;

-- name: blocks
SELECT blocked_id FROM blocks WHERE user_id = $1 AND blocked_id > $2 ORDER BY blocked_id LIMIT $3;

-- name: profile
SELECT name, avatar, data, hide_last_seen FROM profiles WHERE user_id = $1;
