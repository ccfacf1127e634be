package gateway_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"go.uber.org/goleak"

	"github.com/confab-chat/confab/internal/node"
	"github.com/confab-chat/confab/internal/testenv"
	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

func checkClosed(t *testing.T, what string, s *testserver.Socket, want int) []testserver.Frame {
	t.Helper()
	code, frames := s.Closed()
	if code != want {
		t.Fatalf("%s: closed with %d, want %d", what, code, want)
	}
	return frames
}

func TestUnreadableFramesCloseTheSocket(t *testing.T) {
	t.Parallel()
	alice := testserver.Start(t).User("alice")
	for frame, code := range map[string]int{
		"{\"type\":\"\xff\"}":                              websocket.CloseInvalidFramePayloadData,
		"{\"type\":\"\xed\xa0\x80\"}":                      websocket.CloseInvalidFramePayloadData,
		padded(`{"type":"ping"}`, schemas.MaxFrameBytes+1): websocket.CloseMessageTooBig,
		padded(`{"type":"ping"}`, 8<<20):                   websocket.CloseMessageTooBig,
	} {
		s := alice.Connect()
		s.Write(frame)
		checkClosed(t, frame[:10], s, code)
	}
}

func TestSocketWithoutAHelloIsClosed(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t, func(c *node.Config) { c.Gateway.HelloTimeout = 200 * time.Millisecond })
	silent, mumbling := server.Dial(), server.Dial()
	mumbling.Write(`{"type":"hello","data":{"token":5}}`)
	checkClosed(t, "silence", silent, schemas.CloseUnauthenticated)
	checkClosed(t, "a mistyped hello", mumbling, schemas.CloseUnauthenticated)
}

func TestSocketThatAnswersNoHeartbeatIsDropped(t *testing.T) {
	t.Parallel()
	s := testserver.Start(t, func(c *node.Config) {
		c.Gateway.Heartbeat, c.Gateway.HelloTimeout = 100*time.Millisecond, time.Hour
	}).Dial()
	s.Conn.SetPingHandler(func(string) error { return nil })
	checkClosed(t, "no pongs", s, websocket.CloseGoingAway)
}

func TestSocketThatStopsReadingIsClosedAndDelaysNobody(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t)
	stuck := server.User("bob").Connect()
	alice, group := connectAndCreate(server.User("alice"), "bob")
	counter := regexp.MustCompile(`confab_socket_closes_total\{code="4008"\} \d+`)
	tooSlow := func() string { return counter.FindString(fetch(t, server.URL+"/metrics", nil).body) }

	// The kernel's buffers take an unknown share, so the sends go on until the server has given up.
	large := schemas.MessageSend{ConversationID: group, Ciphertext: strings.Repeat("x", schemas.MaxCiphertextBytes)}
	for before, sent := tooSlow(), 0; tooSlow() == before; sent += 4 {
		if sent > 500 {
			t.Fatal("the server still holds what the socket has not read")
		}
		flood(t, large, 4, alice)
	}
	last := testserver.Do[schemas.Sent](alice, &schemas.MessageSend{ConversationID: group, Text: "last"})
	eventsThrough(alice, group, last.Seq)

	got := seqsOf(checkClosed(t, "not reading", stuck, schemas.CloseTooSlow))
	if !slices.Equal(got, span(1, int64(len(got)))) {
		t.Errorf("the events before the close have a gap: %v", got)
	}
}

func TestShutdownAnswersEveryCommandThatItHasTaken(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t)
	alice := server.User("alice")
	busy, group := connectAndCreate(alice)
	unsigned := server.Dial()
	for range 1000 {
		busy.Send(&schemas.MessageSend{ConversationID: group, Text: "hurry"})
	}
	first := busy.Answer("1")
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		server.Stop()
	}()
	defer func() { <-stopped }()

	acked := int64(0)
	for _, f := range append(checkClosed(t, "busy", busy, websocket.CloseServiceRestart), first) {
		if refusal := f.Refusal(); f.Type == schemas.FrameAck {
			acked++
		} else if refusal != nil && (refusal.Code != schemas.CodeUnavailable || refusal.RetryAfterMs == 0) {
			t.Errorf("got %s", f.Raw)
		}
	}
	checkClosed(t, "before hello", unsigned, websocket.CloseServiceRestart)
	<-stopped
	server.Restart()
	if stored := testserver.OK[schemas.Conversation](alice.Get(testserver.Path("conversations", group))).LastSeq - 1; stored != acked {
		t.Errorf("%d messages were stored and %d acked", stored, acked)
	}
}

// It runs alone, so that every new goroutine is its own.
func TestStopLeavesNoGoroutines(t *testing.T) {
	database := testenv.Postgres(t)
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	server := testserver.Start(t, testserver.Shards(2), func(c *node.Config) { c.PostgresURL = database })
	defer server.Stop()
	alice := server.User("alice")
	dropped, group := connectAndCreate(alice)
	resumeThrough(t, alice, dropped.Cursor, group, alice.Say(group, "missed").Seq)
	dropped.Send(&schemas.MessageSend{ConversationID: group, Text: "never waited for"})
	dropped.Drop()
	server.Dial().Drop()
	refused := server.Dial()
	refused.Write(hello("wrong", ""))
	checkClosed(t, "a wrong token", refused, schemas.CloseUnauthenticated)

	open := alice.Connect()
	go func() {
		for err := error(nil); err == nil; {
			_, _, err = open.Conn.ReadMessage()
		}
	}()
}
