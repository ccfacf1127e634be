package hub

import (
	"github.com/confab-chat/confab/gateway/socket"
	"github.com/confab-chat/confab/internal/wire"
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/streams"
)

// delivery is an entry's event, encoded once for all who get it.
type delivery struct {
	*streams.Entry
	frame    socket.Frame
	redacted *delivery // for a room's followers from whom it is hidden, if there can be any
}

func (h *hub) newDelivery(e *streams.Entry) *delivery {
	d := &delivery{Entry: e, frame: h.withCursor(e.Event, e.Place)}
	if e.Kind == streams.EntryRoom && e.About != 0 {
		d.redacted = h.newDelivery(new(e.Redacted()))
	}
	return d
}

// forFollower returns what someone gets who joined the room at this seq.
func (d *delivery) forFollower(joinedSeq int64) *delivery {
	if d.redacted != nil && d.Hides(joinedSeq) {
		return d.redacted
	}
	return d
}

// erased returns the frame of a message's event without its content.
func (h *hub) erased(d *delivery) (socket.Frame, error) {
	var event schemas.Event
	if err := event.UnmarshalJSON(d.Event); err != nil {
		return nil, err
	}
	if message, ok := event.Data.(interface{ Erase() }); ok {
		message.Erase()
	}
	encoded, err := wire.Marshal(&event)
	if err != nil {
		return nil, err
	}
	return h.withCursor(encoded, d.Place), nil
}

// withCursor adds a cursor to the end of a JSON object that is not empty.
func (h *hub) withCursor(object []byte, place streams.Place) socket.Frame {
	var end [64]byte
	return socket.Text(object[:len(object)-1], append(h.feed.AppendCursor(append(end[:0], `,"cursor":"`...), place), `"}`...))
}
