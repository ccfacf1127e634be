package projections

import (
	"encoding/binary"

	"github.com/confab-chat/confab/projections/words"
)

// A scope is a lexeme that says where a message is, so that the index can pass over other people's. It sorts before
// the words, and no word starts like it. Every message has its conversation's; some also have publicScope.
const (
	scopeMark   = "#"
	publicScope = "%"
	// scopeIDBytes is enough of a conversation's id: a scope only narrows a search down.
	scopeIDBytes = 8
)

func scopeID(conversationID string) string {
	return conversationID[:min(len(conversationID), scopeIDBytes)]
}

// words adds a message's lexemes and scopes as a tsvector.
func (r *copyRows) words(indexer *words.Indexer, m newMessage) *copyRows {
	lexemes := indexer.Lexemes(m.Text)
	if len(lexemes) == 0 {
		return r.bigintOrNull(0)
	}
	const end = "\x00" + "\x00\x00" // of a lexeme, and its count of positions
	start, count := len(r.b), len(lexemes)+1
	r.b = binary.BigEndian.AppendUint64(r.b, 0) // room for the size and the count
	r.b = append(append(append(r.b, scopeMark...), scopeID(m.ConversationID)...), end...)
	if m.conversation.public {
		r.b, count = append(r.b, publicScope+end...), count+1
	}
	for _, lexeme := range lexemes {
		r.b = append(append(r.b, lexeme...), end...)
	}
	binary.BigEndian.PutUint32(r.b[start:], uint32(len(r.b)-start-4))
	binary.BigEndian.PutUint32(r.b[start+4:], uint32(count))
	return r
}

// editedWords returns an edited message's lexemes and its conversation's scope, or nil if it has no words.
func (b *batch) editedWords(conversationID, text string) (all []string) {
	for _, lexeme := range b.indexer.Lexemes(text) {
		all = append(all, string(lexeme))
	}
	if all == nil {
		return nil
	}
	return append(all, scopeMark+scopeID(conversationID))
}
