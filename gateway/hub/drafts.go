package hub

import (
	"maps"
	"time"

	"github.com/confab-chat/confab/gateway/socket"
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/streams"
)

const (
	// maxSilence is how long a stream may go without a pulse before its shard's writer counts as dead.
	maxSilence = 6 * streams.PulsePeriod
	wishGap    = streams.PulsePeriod / 2
)

// draft is the hub's copy of an open stream, from which any socket can be brought up to date.
// The shards' writers bound the number of streams and their bytes.
type draft struct {
	latest   *streams.Notice // names the stream and its readers
	text     []byte
	index    int64
	snapshot socket.Frame // of text, once a socket has needed it
	sealed   bool
	shown    map[*Subscription]int64 // the index that each has

	heardAt, wishedAt time.Time
}

// advance takes in a delta, a snapshot or a pulse. A gap in the copy is never passed on: the hub asks for the whole text.
func (h *hub) advance(n *streams.Notice) {
	part := &n.Stream
	d := h.live.drafts[part.StreamID]
	if d == nil {
		d = &draft{shown: map[*Subscription]int64{}, heardAt: time.Now()}
		h.live.drafts[part.StreamID] = d
		h.watchDrafts()
	}
	d.latest = n
	var delta socket.Frame
	switch {
	case part.Index <= d.index:
	case part.Snapshot:
		d.text, d.index, d.snapshot = []byte(part.Text), part.Index, nil
	case n.Kind == streams.NoticeDelta && part.Index == d.index+1:
		d.text, d.index, d.snapshot = append(d.text, part.Text...), part.Index, nil
		delta = frameOf(n, part)
	default:
		if time.Since(d.wishedAt) > wishGap {
			d.wishedAt = time.Now()
			h.feed.Wish(n.LogShard, part.StreamID)
		}
		return
	}
	h.eachReader(n, func(s *Subscription) { h.update(s, d, delta) })
}

// update gives a socket the latest delta if it has all before it, and otherwise the whole text.
// A congested one is passed over until a later delta or pulse.
func (h *hub) update(s *Subscription, d *draft, delta socket.Frame) {
	shown := d.shown[s]
	if shown == d.index || d.sealed || s.conn.Congested() {
		return
	}
	if d.shown[s] = d.index; delta != nil && shown == d.index-1 {
		h.queue(s.conn, delta)
		return
	}
	if d.snapshot == nil {
		whole := d.latest.Stream
		whole.Text, whole.Index, whole.Snapshot = string(d.text), d.index, true
		d.snapshot = frameOf(d.latest, &whole)
	}
	h.queue(s.conn, d.snapshot)
}

// showDrafts gives a socket that has just gone live the streams that are under way.
func (h *hub) showDrafts(s *Subscription) {
	for _, d := range h.live.drafts {
		if h.mayRead(s.user, d.latest) {
			h.update(s, d, nil)
		}
	}
}

// forgetReader makes sure that a user who is added again starts from a snapshot.
func (h *hub) forgetReader(key streams.UserKey, conversationID string) {
	u := h.users[key]
	if u == nil {
		return
	}
	for _, d := range h.live.drafts {
		if d.latest.ConversationID == conversationID {
			for _, s := range u.subscriptions {
				delete(d.shown, s)
			}
		}
	}
}

func (h *hub) abort(n *streams.Notice) {
	s := &n.Stream
	delete(h.live.drafts, s.StreamID)
	frame := frameOf(n, &schemas.StreamAborted{StreamID: s.StreamID, SenderID: s.SenderID, ClientMsgID: s.ClientMsgID, Reason: n.Reason})
	h.eachReader(n, func(s *Subscription) { h.queue(s.conn, frame) })
}

func (h *hub) watchDrafts() {
	if !h.live.watching && !h.ended && len(h.live.drafts) > 0 {
		h.live.watching = true
		time.AfterFunc(streams.PulsePeriod, h.tidyDrafts)
	}
}

// tidyDrafts ends the streams that nobody is left to end, and forgets sockets that have closed.
func (h *hub) tidyDrafts() {
	h.mu.Lock()
	defer h.unlockAndFlush()
	for _, d := range h.live.drafts {
		maps.DeleteFunc(d.shown, func(s *Subscription, _ int64) bool { return s.conn.Closing() })
		if time.Since(d.heardAt) > maxSilence {
			n := *d.latest
			n.Reason, n.ActorID, n.At = schemas.AbortInterrupted, "", time.Now().UTC()
			h.abort(&n)
		}
	}
	h.live.watching = false
	h.watchDrafts()
}
