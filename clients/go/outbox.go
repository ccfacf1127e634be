package confab

import (
	"context"
	"slices"
	"strings"
	"sync"
)

// maxOutboxCommands bounds the commands that await an answer. One more gets ErrOutboxFull.
const maxOutboxCommands = 1024

// lane names the conversation that a command is for. Commands in the zero lane have none, and keep no order.
type lane struct {
	conversationID, recipientID string
	streamID                    string // for a command that names nothing else
	typing, presence            bool
	profile                     bool
}

func laneOf(req *request) lane {
	l := lane{conversationID: req.fields.text("conversation_id"), recipientID: req.fields.text("recipient_id")}
	if l == (lane{}) {
		l.streamID, l.profile = req.fields.text("stream_id"), req.commandType == "profile.update"
		l.presence = req.commandType == presenceSubscribe
	}
	if strings.HasPrefix(req.commandType, "block.") { // it is about that direct conversation
		l.recipientID = req.fields.text("user_id")
	}
	return l
}

// outbox lets the commands of a lane run one at a time, in the order they came. With two in flight, the first could
// be refused and retried after the second had succeeded.
type outbox struct {
	mu    sync.Mutex
	size  int
	lanes map[lane][]chan struct{} // the first of each is closed: it is that command's turn
}

// start joins the lane, calls send in the background once the commands ahead are done, and reports to done.
func (o *outbox) start(ctx context.Context, l lane, send func() error, done func(error)) {
	turn, err := o.enter(l)
	if err != nil {
		done(err)
		return
	}
	go func() {
		select {
		case <-turn:
			err = send()
		case <-ctx.Done():
			err = context.Cause(ctx)
		}
		o.leave(l, turn)
		done(err)
	}()
}

func (o *outbox) enter(l lane) (chan struct{}, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.size == maxOutboxCommands {
		return nil, ErrOutboxFull
	}
	o.size++
	turn := make(chan struct{})
	if len(o.lanes[l]) == 0 {
		close(turn)
	}
	if l != (lane{}) {
		o.lanes[l] = append(o.lanes[l], turn)
	}
	return turn, nil
}

func (o *outbox) leave(l lane, turn chan struct{}) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.size--
	queue := o.lanes[l]
	if len(queue) <= 1 {
		delete(o.lanes, l)
		return
	}
	i := slices.Index(queue, turn)
	if i == 0 {
		close(queue[1])
	}
	o.lanes[l] = slices.Delete(queue, i, i+1)
}
