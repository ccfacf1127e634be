package streams

import (
	"strconv"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/confab-chat/confab/internal/wire"
	"github.com/confab-chat/confab/schemas"
)

const (
	// PulsePeriod is the longest that a shard's writer is silent about an open stream.
	PulsePeriod = time.Second

	// A listener that is further behind than this loses notices.
	maxPendingNotices     = 8192
	maxPendingNoticeBytes = 32 << 20

	maxSettleTime = 250 * time.Millisecond
	settleStep    = 50 * time.Microsecond
)

// NoticeKind says what a notice is for. Nodes of different versions share the names, and ignore those they don't know.
type NoticeKind string

// The kinds of notice.
const (
	NoticeTyping  NoticeKind = "typing"
	NoticeDelta   NoticeKind = "delta"   // more of a stream's text, or all of it
	NoticePulse   NoticeKind = "pulse"   // the stream is open, and has come to this index
	NoticeSealed  NoticeKind = "sealed"  // the stream's message is on its way to the log
	NoticeSent    NoticeKind = "sent"    // the stream's message is in the log
	NoticeAborted NoticeKind = "aborted" // the stream has ended without one
)

// Notice tells gateways of typing or of a token stream. It goes over core NATS, so it is never stored and may be lost.
type Notice struct {
	Kind           NoticeKind `json:"kind"`
	ConversationID string     `json:"conversation_id"`
	ActorID        string     `json:"actor_id,omitzero"`
	At             time.Time  `json:"at"`

	// The notice comes after this position of the log, when the conversation had this seq and these readers.
	LogShard int       `json:"log_shard"`
	Position uint64    `json:"position"`
	Seq      int64     `json:"seq"`
	Room     bool      `json:"room,omitzero"`
	Users    []UserKey `json:"users,omitzero"`

	Typing schemas.TypingUpdated `json:"typing,omitzero"`
	// Stream has text only in a delta.
	Stream schemas.StreamDelta `json:"stream,omitzero"`
	Reason schemas.AbortReason `json:"reason,omitzero"`
}

// Wish asks a log shard's writer to tell a feed shard the whole text of a stream, or without an id of all its streams.
type Wish struct {
	FeedShard int    `json:"feed_shard"`
	StreamID  string `json:"stream_id,omitzero"`
}

// AllFeeds stands for every feed shard in [Log.Announce].
const AllFeeds = -1

func noticeSubject(feedShard int) string { return "chat.live.notice." + strconv.Itoa(feedShard) }
func wishSubject(logShard int) string    { return "chat.live.wish." + strconv.Itoa(logShard) }

// Announce sends a notice to one feed shard or to [AllFeeds], if it has readers there. It waits for no answer.
func (l *Log) Announce(n *Notice, feedShard int) {
	n.LogShard = l.Shard
	encoded, err := wire.Marshal(n)
	if err != nil {
		return
	}
	var concerned [MaxShards]bool
	for _, user := range n.Users {
		concerned[l.store.FeedOf(user).Shard] = true
	}
	for shard := range l.store.Feeds {
		if (n.Room || concerned[shard]) && (feedShard == AllFeeds || feedShard == shard) {
			_ = l.store.nc.Publish(noticeSubject(shard), encoded) // the next pulse shows the loss
		}
	}
}

// Wish asks for snapshots, which come as notices.
func (f *Feed) Wish(logShard int, streamID string) {
	if encoded, err := wire.Marshal(Wish{FeedShard: f.Shard, StreamID: streamID}); err == nil {
		_ = f.store.nc.Publish(wishSubject(logShard), encoded) // the next pulse makes the caller ask again
	}
}

// Listener hands over messages one at a time, in order.
type Listener struct {
	subscription *nats.Subscription
	handled      atomic.Int64
}

// ListenForNotices hands over the notices for this feed shard.
func (f *Feed) ListenForNotices(handle func(*Notice)) (*Listener, error) {
	return listen(f.store.nc, noticeSubject(f.Shard), func(n *Notice) {
		if n.LogShard >= 0 && n.LogShard < f.store.Shards {
			handle(n)
		}
	})
}

// ListenForWishes hands over the wishes for this log shard.
func (l *Log) ListenForWishes(handle func(*Wish)) (*Listener, error) {
	return listen(l.store.nc, wishSubject(l.Shard), handle)
}

func listen[T any](nc *nats.Conn, subject string, handle func(*T)) (_ *Listener, err error) {
	l := new(Listener)
	l.subscription, err = nc.Subscribe(subject, func(m *nats.Msg) {
		defer l.handled.Add(1)
		if value := new(T); wire.Unmarshal(m.Data, value) == nil {
			handle(value)
		}
	})
	if err != nil {
		return nil, err
	}
	return l, l.subscription.SetPendingLimits(maxPendingNotices, maxPendingNoticeBytes)
}

// Settle waits a little for the messages that have already arrived to be handled. The connection gets a stream's last
// delta before its message, but hands the two to different goroutines.
func (l *Listener) Settle() {
	pending, _, _ := l.subscription.Pending() // it counts the one in hand, and is negative once closed
	if pending <= 0 {
		return
	}
	goal, began := l.handled.Load()+int64(pending), time.Now()
	for pending > 0 && l.handled.Load() < goal && time.Since(began) < maxSettleTime {
		time.Sleep(settleStep)
		pending, _, _ = l.subscription.Pending()
	}
}

// Close does not wait for a message in hand.
func (l *Listener) Close() { _ = l.subscription.Unsubscribe() }
