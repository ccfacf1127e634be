package hub

import (
	"github.com/confab-chat/confab/gateway/socket"
	"github.com/confab-chat/confab/streams"
)

// delivery is an entry's event, encoded once for all who get it.
type delivery struct {
	kind           streams.EntryKind
	logShard       int
	origin         streams.Origin
	conversationID string
	seq            int64
	frame          socket.Frame
}

func (h *hub) newDelivery(e *streams.Entry) *delivery {
	return &delivery{
		kind: e.Kind, logShard: e.LogShard, origin: e.Origin, conversationID: e.ConversationID, seq: e.Seq,
		frame: h.withCursor(e.Event, e.Place),
	}
}

// withCursor adds a cursor to the end of a JSON object that is not empty.
func (h *hub) withCursor(object []byte, place streams.Place) socket.Frame {
	var end [64]byte
	return socket.Text(object[:len(object)-1], append(h.feed.AppendCursor(append(end[:0], `,"cursor":"`...), place), `"}`...))
}
