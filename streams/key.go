package streams

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"fmt"
)

// UserKey stands for a user in subjects and headers, where a user id would not be safe.
type UserKey [16]byte

// KeyOf returns a user's key.
func KeyOf(userID string) UserKey {
	sum := sha256.Sum256([]byte(userID))
	return UserKey(sum[:16])
}

func (k UserKey) String() string { return string(k.appendTo(nil)) }

func (k UserKey) appendTo(b []byte) []byte { return base64.RawURLEncoding.AppendEncode(b, k[:]) }

func (k UserKey) hash() uint32 { return binary.BigEndian.Uint32(k[:]) }

func parseKey(text string) (key UserKey, err error) {
	if len(text) != base64.RawURLEncoding.EncodedLen(len(key)) {
		return key, fmt.Errorf("a user key has %d characters", len(text))
	}
	_, err = base64.RawURLEncoding.Decode(key[:], []byte(text))
	return key, err
}

// hashString is FNV-1a with a final fold, since its low bits alone spread poorly. It places conversations
// on shards, so it is part of the stored format.
func hashString(s string) uint32 {
	h := uint32(2166136261)
	for i := range len(s) {
		h = (h ^ uint32(s[i])) * 16777619
	}
	return h ^ h>>16
}
