package confab

import (
	"context"
	"encoding/json"
	"sync"

	"github.com/confab-chat/confab/schemas"
)

var presenceSubscribe = new(schemas.PresenceSubscribe).CommandType()

// SubscribePresence replaces the set of users whose presence reaches [Device.Next]; no users ends it.
// The device subscribes again after each reconnect, which brings everyone's present state again.
func (d *Device) SubscribePresence(ctx context.Context, userIDs ...string) error {
	return d.Do(ctx, &schemas.PresenceSubscribe{UserIDs: append([]string{}, userIDs...)}, nil)
}

// subscription is the last presence.subscribe that was acked.
type subscription struct {
	mu     sync.Mutex // held across a call, so that a renewal cannot undo a newer subscription
	data   json.RawMessage
	socket *socket // the one that has it
}

func (sub *subscription) replace(ctx context.Context, s *socket, data json.RawMessage, ack any) error {
	sub.mu.Lock()
	defer sub.mu.Unlock()
	err := s.call(ctx, presenceSubscribe, data, ack)
	if err == nil {
		sub.data, sub.socket = data, s
	}
	return err
}

func (sub *subscription) renew(ctx context.Context, s *socket) error {
	sub.mu.Lock()
	defer sub.mu.Unlock()
	if sub.data == nil || sub.socket == s {
		return nil
	}
	return s.call(ctx, presenceSubscribe, sub.data, nil)
}

// resubscribe gives the next socket the subscription. ctx ends with that socket.
func (l *link) resubscribe(ctx context.Context) {
	s, err := l.await(ctx)
	if err == nil {
		err = retry(ctx, func() error { return l.presence.renew(ctx, s) })
	}
	if err != nil && ctx.Err() == nil {
		l.config.OnError(err)
	}
}
