package hub

import (
	"slices"
	"time"

	"github.com/confab-chat/confab/gateway/socket"
)

// maxAckHold lets an ack out even if the feed is stuck: its event is on disk all the same.
const maxAckHold = 500 * time.Millisecond

// heldAcks wait for their events to come through the feed. The two then share a write, and a sender
// that waits for its acks cannot outrun delivery.
type heldAcks struct {
	queues   [][]heldAck // for each log shard
	watching bool
}

type heldAck struct {
	position uint64
	since    time.Time
	conn     *socket.Conn
	frame    socket.Frame
	sent     func()
}

// SendAck sends a frame once the feed has reached a position in the log, and then calls sent.
func (s *Subscription) SendAck(frame socket.Frame, logShard int, position uint64, sent func()) {
	h := s.hub
	h.mu.Lock()
	defer h.unlockAndFlush()
	if h.ended || h.origins[logShard].Position >= position {
		h.queue(s.conn, frame)
		sent()
		return
	}
	h.acks.queues[logShard] = append(h.acks.queues[logShard], heldAck{position, time.Now(), s.conn, frame, sent})
	if !h.acks.watching {
		h.acks.watching = true
		time.AfterFunc(maxAckHold, h.releaseOverdueAcks)
	}
}

func (h *hub) releaseOverdueAcks() {
	h.mu.Lock()
	defer h.unlockAndFlush()
	h.releaseAcks(time.Now().Add(-maxAckHold))
	h.acks.watching = slices.ContainsFunc(h.acks.queues, func(queue []heldAck) bool { return len(queue) > 0 })
	if h.acks.watching {
		time.AfterFunc(maxAckHold/4, h.releaseOverdueAcks)
	}
}

// releaseAcks also releases those held since before overdue, and returns the sockets that got one.
func (h *hub) releaseAcks(overdue time.Time) (senders map[*socket.Conn]bool) {
	senders = map[*socket.Conn]bool{}
	for shard, queue := range h.acks.queues {
		count := 0
		for _, ack := range queue {
			if ack.position > h.origins[shard].Position && ack.since.After(overdue) {
				break
			}
			h.queue(ack.conn, ack.frame)
			ack.sent()
			senders[ack.conn] = true
			count++
		}
		h.acks.queues[shard] = slices.Delete(queue, 0, count)
	}
	return senders
}
