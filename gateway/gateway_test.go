package gateway_test

import (
	"bytes"
	"net/http"
	"testing"
	"time"

	"github.com/confab-chat/confab/internal/testenv"
	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestMessageIsDeliveredLiveAndReplayedAfterARestart(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t, testserver.Shards(3))
	alice, bob := server.User("alice"), server.User("bob")
	phone, laptop := alice.Connect(), bob.Connect()

	sent := testserver.Do[schemas.Sent](phone, &schemas.MessageSend{RecipientID: "bob", ClientMsgID: "1", Text: "live"})
	if f := laptop.Next(); f.Type != "conversation.created" || f.Event.Seq != 1 {
		t.Fatalf("the first event is %s", f.Raw)
	}
	if m := messageIn(laptop.Next()); m.ID != sent.MessageID || m.Seq != 2 || m.Text != "live" {
		t.Fatalf("got %+v after the ack %+v", m, sent)
	}

	phone.Drop()
	laptop.Drop()
	alice.Say(sent.ConversationID, "missed")
	server.Restart()
	missed := resumeThrough(t, bob, laptop.Cursor, sent.ConversationID, 3)
	if len(missed) != 1 || messageIn(missed[0]).Text != "missed" {
		t.Fatalf("got the events %v", seqsOf(missed))
	}
}

func messageIn(f testserver.Frame) schemas.Message { return f.Event.Data.(*schemas.MessageNew).Message }

func isEvent(f testserver.Frame, conversationID string, seq int64) bool {
	return f.Event != nil && f.Event.ConversationID == conversationID && f.Event.Seq == seq
}

// eventsThrough reads events up to and including the given one.
func eventsThrough(s *testserver.Socket, conversationID string, seq int64) (events []testserver.Frame) {
	for {
		f := s.Next()
		if f.Event != nil {
			events = append(events, f)
		}
		if isEvent(f, conversationID, seq) {
			return events
		}
	}
}

// resumeThrough is eventsThrough for a new socket that must be resumed, whether the events are replayed or come live.
func resumeThrough(t *testing.T, user *testserver.User, cursor, conversationID string, seq int64) []testserver.Frame {
	t.Helper()
	s, ready, events := user.Resume(cursor)
	defer s.Drop()
	if !ready.Resumed {
		t.Fatalf("%s was not resumed", user.ID)
	}
	if len(events) > 0 && isEvent(events[len(events)-1], conversationID, seq) {
		return events
	}
	return append(events, eventsThrough(s, conversationID, seq)...)
}

// connectAndCreate returns a new group, and a socket of its owner that has read the group's first event.
func connectAndCreate(owner *testserver.User, members ...string) (*testserver.Socket, string) {
	s := owner.Connect()
	group := owner.CreateGroup("", members...)
	eventsThrough(s, group, 1)
	return s, group
}

func seqsOf(events []testserver.Frame) (seqs []int64) {
	for _, f := range events {
		seqs = append(seqs, f.Event.Seq)
	}
	return seqs
}

func span(first, last int64) (seqs []int64) {
	for seq := first; seq <= last; seq++ {
		seqs = append(seqs, seq)
	}
	return seqs
}

func hello(token, cursor string) map[string]any {
	return map[string]any{"type": "hello", "data": schemas.Hello{Token: token, Cursor: cursor}}
}

func ping(t *testing.T, s *testserver.Socket) testserver.Frame {
	t.Helper()
	pong := s.Answer(s.Send(&schemas.Ping{}))
	if pong.Type != schemas.FramePong {
		t.Fatalf("ping was answered with %s", pong.Raw)
	}
	return pong
}

func changeMember(owner *testserver.User, method, group, userID string) int64 {
	return testserver.OK[schemas.Ack](owner.Call(method, testserver.Path("conversations", group, "members", userID), nil)).Seq
}

func add(owner *testserver.User, group, userID string) (seq int64) {
	return changeMember(owner, http.MethodPut, group, userID)
}

func remove(owner *testserver.User, group, userID string) (seq int64) {
	return changeMember(owner, http.MethodDelete, group, userID)
}

// flood sends a message many times on each socket, and waits for the acks. It spares them the schemas' check,
// which would take most of the time.
func flood(t *testing.T, message schemas.MessageSend, count int, sockets ...*testserver.Socket) {
	t.Helper()
	for _, s := range sockets {
		for range count {
			s.Send(&message)
		}
	}
	for _, s := range sockets {
		_ = s.Conn.SetReadDeadline(time.Now().Add(testserver.Patience))
		for acks := 0; acks < count; {
			_, frame, err := s.Conn.ReadMessage()
			if err != nil || bytes.Contains(frame, []byte(`"type":"error"`)) {
				t.Fatalf("got %.300s, %v", frame, err)
			}
			if bytes.Contains(frame, []byte(`"type":"ack"`)) {
				acks++
			}
		}
	}
}
