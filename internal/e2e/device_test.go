package e2e

import (
	"fmt"
	"slices"
	"strings"

	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

// device repairs nothing and forgives nothing: each frame must be the next that it is owed in that conversation.
// It reads only when told to, so a drop loses whatever was on its way.
type device struct {
	w      *world
	user   string
	socket *testserver.Socket // nil while offline
	cursor string
	owed   []*event
	// transcript holds the messages that have arrived, by conversation.
	transcript map[string][]schemas.Message
}

// addDevice signs in without a cursor, and so is owed nothing of the past.
func (w *world) addDevice(user string) {
	d := &device{w: w, user: user, transcript: map[string][]schemas.Message{}}
	w.devices = append(w.devices, d)
	d.resume()
}

func (w *world) online(user string) []*device {
	return filter(w.devices, func(d *device) bool { return d.user == user && d.socket != nil })
}

func (d *device) drop() {
	if d.socket != nil {
		d.socket.Drop()
		d.socket = nil
	}
}

// resume may stop short in the replay, as a device does whose connection fails again at once.
func (d *device) resume() {
	w := d.w
	d.drop()
	missed := len(d.owed)
	d.owed = filter(d.owed, func(e *event) bool { return w.model.replayable(d.user, e) })
	w.tally["withheld from a replay"] += missed - len(d.owed)
	for i, e := range d.owed {
		d.owed[i] = e.retold()
	}

	socket, ready, replay := w.caller(d.user).Resume(d.cursor)
	if ready.Resumed != (d.cursor != "") || ready.UserID != d.user {
		w.t.Fatalf("%s: the cursor %q was answered with %+v", d.user, d.cursor, ready)
	}
	d.socket = socket
	w.tally["hello"]++
	w.tally["replayed"] += len(replay)
	for _, frame := range replay {
		if d.take(frame); w.oneIn(8 * len(replay)) {
			d.drop()
			return
		}
	}
	d.cursor = socket.Cursor
}

// read takes up to limit of the events that are owed.
func (d *device) read(limit int) {
	for ; limit > 0 && len(d.owed) > 0 && d.socket != nil; limit-- {
		d.take(d.socket.Next())
	}
}

func (d *device) take(frame testserver.Frame) {
	w := d.w
	i := slices.IndexFunc(d.owed, func(e *event) bool { return frame.Event != nil && e.ConversationID == frame.Event.ConversationID })
	if i < 0 || frame.Cursor == "" {
		w.t.Fatalf("a device of %s is not owed %.1000s", d.user, frame.Raw)
	}
	what := "the next event for a device of " + d.user
	w.same(what, frame.Event, d.owed[i].Event)
	w.sameBytes(what, d.owed[i], strings.Replace(string(frame.Raw), fmt.Sprintf(`,"cursor":%q`, frame.Cursor), "", 1))
	d.owed, d.cursor = slices.Delete(d.owed, i, i+1), frame.Cursor
	if sent, ok := frame.Event.Data.(*schemas.MessageNew); ok {
		d.transcript[sent.ConversationID] = append(d.transcript[sent.ConversationID], sent.Message)
	}
}

// catchUp takes all that is owed, checks that nothing else came before a pong, and keeps the pong's cursor.
func (d *device) catchUp() {
	for d.socket == nil {
		d.resume()
	}
	d.read(len(d.owed))
	d.socket.Send(new(schemas.Ping))
	pong := d.socket.Next()
	if pong.Type != schemas.FramePong {
		d.w.t.Fatalf("a device of %s is not owed %.1000s", d.user, pong.Raw)
	}
	d.cursor = pong.Cursor
}

// settle brings every device up to date.
func (w *world) settle() {
	for _, d := range w.devices {
		// Once another socket of the user is synced, any stray event is ahead of the pong.
		w.caller(d.user).Connect().Drop()
		d.catchUp()
	}
}
