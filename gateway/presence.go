package gateway

import (
	"context"

	"github.com/confab-chat/confab/gateway/socket"
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/services/presence"
)

var presenceAllowance = &allowance{"presence subscriptions", 5, 50}

// subscribePresence holds up the socket's later commands, so that its subscriptions replace each other in order.
func (s *session) subscribePresence(requestID string, subscribe *schemas.PresenceSubscribe) {
	err := subscribe.Validate()
	if err == nil {
		err = s.gateway.limits.spend(s.identity, presenceAllowance)
	}
	if err == nil {
		if s.watcher == nil {
			s.watcher = &presence.Watcher{UserID: s.identity.UserID, Send: func(event []byte) { s.conn.Send(socket.Text(event)) }}
		}
		ack := s.encodeAnswer(requestID, schemas.Ack{}, nil)
		err = s.gateway.Presence.Subscribe(context.Background(), s.watcher, subscribe.UserIDs, func() { s.conn.Send(ack) })
	}
	if err != nil {
		s.refuse(requestID, err)
	}
}

// leavePresence is for a socket that has signed in.
func (s *session) leavePresence() {
	if s.watcher != nil {
		s.gateway.Presence.Unsubscribe(s.watcher)
	}
	s.gateway.Presence.Leave(s.identity.UserID)
}
