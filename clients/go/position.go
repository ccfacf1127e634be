package confab

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/confab-chat/confab/schemas"
)

// maxThreadReads bounds the thread receipts that a position keeps for one conversation. They serve only to drop
// repeats, which are of recent ones.
const maxThreadReads = 256

// positionFormat is the version of a stored [Position].
const positionFormat = 1

// Position is how far a device has got. Store it as JSON together with what was made of the events, and give it
// to the next [Client.Connect]. Its content is opaque, and later releases can read it. The zero value is a new device.
type Position struct{ saved position }

type storedPosition struct {
	Format int `json:"v"`
	position
}

// MarshalJSON implements [json.Marshaler].
func (p Position) MarshalJSON() ([]byte, error) {
	return json.Marshal(storedPosition{positionFormat, p.saved})
}

// UnmarshalJSON implements [json.Unmarshaler].
func (p *Position) UnmarshalJSON(b []byte) error {
	var stored storedPosition
	if err := json.Unmarshal(b, &stored); err != nil {
		return err
	}
	if stored.Format > positionFormat {
		return fmt.Errorf("confab: the position has format %d, from a newer release", stored.Format)
	}
	p.saved = stored.position
	return nil
}

type position struct {
	UserID        string              `json:"user_id,omitzero"`
	Generation    string              `json:"generation,omitzero"`
	Cursor        string              `json:"cursor,omitzero"` // empty during a resync
	Conversations map[string]progress `json:"conversations,omitempty"`
}

// progress is a device's place in one conversation.
type progress struct {
	// Seq is the last seq that was handed over, or the one that a new device started after.
	Seq int64 `json:"seq,omitzero"`
	// Left says that the user is no longer a member. The entry stays, so that repeats are still recognized.
	Left bool `json:"left,omitzero"`
	// Delivered and Read are the furthest receipts that were handed over, by user id.
	Delivered map[string]int64 `json:"delivered,omitempty"`
	Read      map[string]int64 `json:"read,omitempty"`
	// ThreadReads is the same for threads, by threadReader.
	ThreadReads map[string]int64 `json:"thread_reads,omitempty"`
}

func (p position) isNew() bool { return p.UserID == "" }

// clone returns a deep copy, whose Conversations is never nil.
func (p position) clone() position {
	conversations := make(map[string]progress, len(p.Conversations))
	for id, at := range p.Conversations {
		at.Delivered, at.Read, at.ThreadReads = maps.Clone(at.Delivered), maps.Clone(at.Read), maps.Clone(at.ThreadReads)
		conversations[id] = at
	}
	p.Conversations = conversations
	return p
}

func (p *position) setSeq(conversationID string, seq int64, left bool) {
	at := p.Conversations[conversationID]
	at.Seq, at.Left = seq, left
	p.Conversations[conversationID] = at
}

func (p *position) raiseReceipts(conversationID, userID string, deliveredSeq, readSeq int64) {
	at := p.Conversations[conversationID]
	at.Delivered = raise(at.Delivered, userID, deliveredSeq)
	at.Read = raise(at.Read, userID, readSeq)
	p.Conversations[conversationID] = at
}

func threadReader(receipt *schemas.ReceiptUpdated) string {
	return receipt.ParentID + " " + receipt.UserID
}

func (p *position) raiseThreadRead(conversationID string, receipt *schemas.ReceiptUpdated) {
	at := p.Conversations[conversationID]
	if len(at.ThreadReads) >= maxThreadReads && at.ThreadReads[threadReader(receipt)] == 0 {
		bySeq := func(a, b string) int { return cmp.Compare(at.ThreadReads[a], at.ThreadReads[b]) }
		delete(at.ThreadReads, slices.MinFunc(slices.Collect(maps.Keys(at.ThreadReads)), bySeq))
	}
	at.ThreadReads = raise(at.ThreadReads, threadReader(receipt), receipt.ReadSeq)
	p.Conversations[conversationID] = at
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
