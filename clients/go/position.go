package confab

import "maps"

// Position is how far a device has got. Store it as JSON together with what was made of the events, and give it
// to the next [Client.Connect]. The zero value is a new device.
type Position struct {
	// Cursor is the server's opaque cursor. It is empty during a resync.
	Cursor     string `json:"cursor,omitzero"`
	Generation string `json:"generation,omitzero"`
	// Conversations is keyed by conversation id.
	Conversations map[string]Progress `json:"conversations,omitempty"`
}

// Progress is a device's place in one conversation.
type Progress struct {
	// Seq is the last seq that was handed over, or the one that a new device started after.
	Seq int64 `json:"seq,omitzero"`
	// Left says that the user is no longer a member. The entry stays, so that repeats are still recognized.
	Left bool `json:"left,omitzero"`
	// Delivered and Read are the furthest receipts that were handed over, by user id.
	Delivered map[string]int64 `json:"delivered,omitempty"`
	Read      map[string]int64 `json:"read,omitempty"`
}

func (p Position) isNew() bool {
	return p.Cursor == "" && p.Generation == "" && len(p.Conversations) == 0
}

// clone returns a deep copy, whose Conversations is never nil.
func (p Position) clone() Position {
	conversations := make(map[string]Progress, len(p.Conversations))
	for id, progress := range p.Conversations {
		progress.Delivered, progress.Read = maps.Clone(progress.Delivered), maps.Clone(progress.Read)
		conversations[id] = progress
	}
	p.Conversations = conversations
	return p
}

func (p *Position) setSeq(conversationID string, seq int64, left bool) {
	progress := p.Conversations[conversationID]
	progress.Seq, progress.Left = seq, left
	p.Conversations[conversationID] = progress
}

func (p *Position) raiseReceipts(conversationID, userID string, deliveredSeq, readSeq int64) {
	progress := p.Conversations[conversationID]
	progress.Delivered = raise(progress.Delivered, userID, deliveredSeq)
	progress.Read = raise(progress.Read, userID, readSeq)
	p.Conversations[conversationID] = progress
}

func raise(seqs map[string]int64, userID string, seq int64) map[string]int64 {
	if seq <= seqs[userID] {
		return seqs
	}
	if seqs == nil {
		seqs = map[string]int64{}
	}
	seqs[userID] = seq
	return seqs
}
