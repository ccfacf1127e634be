package projections

import (
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/confab-chat/confab/internal/wire"
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/streams"
)

// batch turns records into changes. Rare events become statements, in order. Messages and receipts are summed
// up, so that a row is written once however many of them touch it. The result never depends on where a batch ends.
type batch struct {
	structure     pgx.Batch
	conversations map[string]*advance
	messages      []newMessage
	messageBytes  int
	senders       map[memberKey]ownMessages
	receipts      map[memberKey]receipt
	rebased       map[memberKey]bool
}

type memberKey struct{ conversationID, userID string }

// advance is what a batch adds to a conversation's row.
type advance struct {
	lastSeq       int64
	counted       int64
	joined        int32
	room          bool
	lastMessageID uint64
	activeAt      time.Time
	countedBefore int64 // known once the row is updated
}

type newMessage struct {
	*schemas.Message
	id           uint64
	conversation *advance
	ordinal      int64 // within the batch
}

type ownMessages struct{ count, lastSeq int64 }

type receipt struct {
	deliveredSeq, readSeq int64
	deliveredAt, readAt   time.Time
}

func newBatch() *batch {
	return &batch{
		conversations: map[string]*advance{}, senders: map[memberKey]ownMessages{},
		receipts: map[memberKey]receipt{}, rebased: map[memberKey]bool{},
	}
}

func (b *batch) add(r *streams.Record) error {
	e := &r.Event
	switch d := e.Data.(type) {
	case nil: // a claim
		return nil
	case *schemas.ReceiptUpdated:
		b.addReceipt(e, d)
		return nil
	case *schemas.MessageNew:
		b.addMessage(r, &d.Message)
		return nil
	case *schemas.ConversationCreated:
		b.create(r, &d.Conversation)
	case *schemas.MemberAdded:
		b.join(r, d.UserIDs, d.Role)
	case *schemas.MemberUpdated:
		b.structure.Queue(sql("set_role"), e.ConversationID, d.UserID, d.Role)
	case *schemas.MemberRemoved:
		b.structure.Queue(sql("leave"), e.ConversationID, d.UserID, e.Seq, e.At)
		b.advance(r).joined--
	}
	b.advance(r)
	data, err := wire.Marshal(e.Data)
	b.structure.Queue(sql("add_event"), e.ConversationID, e.Seq, e.Type, e.ActorID, e.At, data)
	return err
}

// advance notes a record that has a seq.
func (b *batch) advance(r *streams.Record) *advance {
	a := b.conversations[r.Event.ConversationID]
	if a == nil {
		a = new(advance)
		b.conversations[r.Event.ConversationID] = a
	}
	a.lastSeq, a.room = r.Event.Seq, a.room || r.Audience.Room
	return a
}

func (b *batch) create(r *streams.Record, c *schemas.Conversation) {
	var pair []string
	if c.Type == schemas.Direct {
		pair = c.Members
	}
	b.structure.Queue(sql("create_conversation"), c.ID, c.Type, c.Name, c.History, c.CreatedBy, c.CreatedAt, pair)
	b.join(r, c.Members, schemas.RoleMember)
	if c.Type != schemas.Direct {
		b.structure.Queue(sql("set_role"), c.ID, c.CreatedBy, schemas.RoleOwner)
	}
}

func (b *batch) join(r *streams.Record, users []string, role schemas.Role) {
	e := &r.Event
	b.structure.Queue(sql("join"), e.ConversationID, users, role, e.Seq, e.At)
	b.advance(r).joined += int32(len(users))
	for _, userID := range users {
		b.rebased[memberKey{e.ConversationID, userID}] = true
	}
}

func (b *batch) addMessage(r *streams.Record, m *schemas.Message) {
	a, sender := b.advance(r), memberKey{m.ConversationID, m.SenderID}
	a.counted++
	b.messageBytes += r.Size()
	a.lastMessageID, a.activeAt = r.ID, m.CreatedAt
	b.senders[sender] = ownMessages{b.senders[sender].count + 1, m.Seq}
	b.messages = append(b.messages, newMessage{m, r.ID, a, a.counted})
}

func (b *batch) addReceipt(e *schemas.Event, d *schemas.ReceiptUpdated) {
	key := memberKey{e.ConversationID, d.UserID}
	r := b.receipts[key]
	if d.DeliveredSeq > r.deliveredSeq {
		r.deliveredSeq, r.deliveredAt = d.DeliveredSeq, e.At
	}
	if d.ReadSeq > r.readSeq {
		r.readSeq, r.readAt = d.ReadSeq, e.At
		b.rebased[key] = true
	}
	b.receipts[key] = r
}
