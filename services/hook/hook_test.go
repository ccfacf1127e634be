package hook_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/confab-chat/confab/internal/node"
	"github.com/confab-chat/confab/internal/testenv"
	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/services/hook"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const allow = `{"action":"allow"}`

// moderator is a hook that does as a message's text says: "answer BODY", "status N", "hold" or "drop".
type moderator struct {
	t       *testing.T
	url     string
	asked   chan string // the bodies
	release func()      // lets go what is held
	down    atomic.Bool
}

func newModerator(t *testing.T) *moderator {
	t.Parallel()
	released := make(chan struct{})
	m := &moderator{t: t, asked: make(chan string, 1000), release: sync.OnceFunc(func() { close(released) })}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		m.asked <- string(body)
		var question struct{ Text string }
		_ = json.Unmarshal(body, &question)
		switch order, rest, _ := strings.Cut(question.Text, " "); {
		case r.URL.Path == "/elsewhere":
			t.Error("a redirect was followed")
		case m.down.Load() || order == "drop":
			panic(http.ErrAbortHandler)
		case order == "answer":
			_, _ = io.WriteString(w, rest)
			return
		case order == "status":
			status, _ := strconv.Atoi(rest)
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(status)
		case order == "hold":
			select {
			case <-released:
			case <-r.Context().Done():
			}
		}
		_, _ = io.WriteString(w, allow)
	}))
	t.Cleanup(server.Close)
	m.url = server.URL
	return m
}

func (m *moderator) option(c *node.Config) {
	c.Hook = hook.Config{URL: m.url + "/?key=hush", Timeout: 20 * time.Second}
}

func (m *moderator) next() string {
	m.t.Helper()
	select {
	case body := <-m.asked:
		return body
	case <-time.After(testserver.Patience):
		m.t.Fatal("the hook was not asked")
		return ""
	}
}

func messages(id string) string { return testserver.Path("conversations", id, "messages") }

func texts(u *testserver.User, id string) (texts []string) {
	for _, m := range testserver.All[schemas.Message](u, messages(id)+"?after=0") {
		texts = append(texts, m.Text)
	}
	return texts
}

func refused(t *testing.T, s *testserver.Socket, command schemas.Command, code schemas.Code, part string) {
	t.Helper()
	if _, refusal := s.Try(command); refusal == nil || refusal.Code != code || !strings.Contains(refusal.Message, part) {
		t.Errorf("%.100v: got %v, want %s with %q", command, refusal, code, part)
	}
}

func TestAllowsRewritesAndRefuses(t *testing.T) {
	m := newModerator(t)
	server := testserver.Start(t, m.option)
	alice := server.User("alice")
	socket := alice.Connect()
	first := testserver.Do[schemas.Sent](socket, &schemas.MessageSend{RecipientID: "bob", ClientMsgID: "k", Text: "hi", Data: []byte(`{"n":1.0}`)})
	id := first.ConversationID
	if got, want := m.next(), `{"type":"message.send","conversation_id":"`+id+`","user_id":"alice","recipient_id":"bob","client_msg_id":"k","text":"hi","data":{"n":1.0}}`; got != want {
		t.Errorf("the hook got %s, want %s", got, want)
	}
	edit := func(text string) *schemas.MessageEdit {
		return &schemas.MessageEdit{ConversationID: id, MessageID: first.MessageID, Text: &text}
	}
	testserver.Do[schemas.Ack](socket, edit(`answer {"action":"rewrite","text":"h*","data":null}`))
	if got := m.next(); !strings.Contains(got, `"type":"message.edit"`) || !strings.Contains(got, first.MessageID) {
		t.Errorf("the hook got %s", got)
	}
	testserver.OK[schemas.Sent](alice.Post(messages(id), schemas.MessageSend{
		Text: `answer {"action":"rewrite","text":"clean","mentions":[]}`, Mentions: []string{"bob"}, Data: []byte("7"),
	}))
	const no = `answer {"action":"refuse","reason":"100% rude"}`
	refused(t, socket, edit(no), schemas.CodeForbidden, "100% rude")
	if got := alice.Post(messages(id), schemas.MessageSend{Text: no}).Refused(schemas.CodeForbidden); got.Message != "100% rude" {
		t.Errorf("got %v", got)
	}
	stored := testserver.All[schemas.Message](alice, messages(id)+"?after=0")
	if len(stored) != 2 || stored[0].Text != "h*" || stored[0].Data != nil || stored[1].Text != "clean" || stored[1].Mentions != nil || string(stored[1].Data) != "7" {
		t.Errorf("stored are %+v", stored)
	}

	alice.Post("/users/carol/messages", schemas.MessageSend{Text: no}).Refused(schemas.CodeForbidden)
	if inbox := testserver.All[schemas.Conversation](server.User("carol"), "/conversations"); len(inbox) != 0 {
		t.Errorf("a refused message made %+v", inbox)
	}
}

func TestFinishedStreamsPassThrough(t *testing.T) {
	m := newModerator(t)
	alice := testserver.Start(t, m.option).User("alice")
	id, socket := alice.CreateGroup(schemas.HistoryShared), alice.Connect()
	stream := func(text string) *schemas.StreamFinish {
		started := testserver.Do[schemas.StreamStarted](socket, &schemas.StreamStart{ConversationID: id})
		testserver.Do[schemas.Ack](socket, &schemas.StreamAppend{StreamID: started.StreamID, Text: text})
		return &schemas.StreamFinish{StreamID: started.StreamID}
	}
	finish := stream(`answer {"action":"rewrite","text":"clean"}`)
	testserver.Do[schemas.Sent](socket, finish)
	refused(t, socket, stream(`answer {"action":"refuse","reason":"no"}`), schemas.CodeForbidden, "no")
	if again := testserver.Do[schemas.Sent](socket, finish); !again.Duplicate || len(m.asked) != 2 || !slices.Equal(texts(alice, id), []string{"clean"}) {
		t.Errorf("after %d calls and %+v, stored are %q", len(m.asked), again, texts(alice, id))
	}
}

func TestFailsOpenOrClosed(t *testing.T) {
	for _, open := range []bool{true, false} {
		t.Run(fmt.Sprint("open=", open), func(t *testing.T) {
			m := newModerator(t)
			server := testserver.Start(t, m.option, func(c *node.Config) { c.Hook.FailOpen, c.Hook.Timeout = open, 100*time.Millisecond })
			alice := server.User("alice")
			id, socket := alice.CreateGroup(schemas.HistoryShared), alice.Connect()
			failures := []string{"hold", "drop", "status 500", "status 307", "status 204", "answer private words", `answer {"action":"maybe"}`}
			for _, text := range failures {
				if send := (&schemas.MessageSend{ConversationID: id, Text: text}); open {
					testserver.Do[schemas.Sent](socket, send)
				} else {
					refused(t, socket, send, schemas.CodeUnavailable, "hook")
				}
			}
			if got := texts(alice, id); open && !slices.Equal(got, failures) || !open && len(got) > 0 {
				t.Errorf("stored are %q", got)
			}
			if log := server.Log(); !strings.Contains(log, "the send hook gave no verdict") || strings.Contains(log, "hush") || strings.Contains(log, "private words") {
				t.Error("the log lacks the failure, or has what it must not")
			}
		})
	}
}

// With two nodes, one of them has its dry runs decided by the other.
func TestTheSequencerAnswersBeforeTheHook(t *testing.T) {
	m := newModerator(t)
	natsURL, postgresURL := testenv.NATS(t).URL(), testenv.Postgres(t)
	outside := func(c *node.Config) { c.NATSURL, c.PostgresURL = natsURL, postgresURL }
	a := testserver.Start(t, outside, m.option, testserver.Shards(1))
	id := a.User("alice").CreateGroup(schemas.HistoryShared)
	for i, server := range []*testserver.Server{a, testserver.Start(t, outside, m.option)} {
		alice := server.User("alice")
		m.down.Store(false)
		send := schemas.MessageSend{ClientMsgID: strconv.Itoa(i), Text: "hi"}
		reply := alice.Post(messages(id), send)
		for deadline := time.Now().Add(testserver.Patience); reply.Status == http.StatusServiceUnavailable && time.Now().Before(deadline); {
			reply = alice.Post(messages(id), send) // the shard may be changing hands
		}
		first := testserver.OK[schemas.Sent](reply)
		m.next()
		m.down.Store(true)
		calls := len(m.asked)
		if again := testserver.OK[schemas.Sent](alice.Post(messages(id), send)); !again.Duplicate || again.MessageID != first.MessageID {
			t.Errorf("%+v was retried as %+v", first, again)
		}
		server.User("eve").Post(messages(id), send).Refused(schemas.CodeNotFound)
		testserver.OK[schemas.Ack](alice.Call(http.MethodPatch, messages(id)+"/"+first.MessageID, `{"text":"hi"}`))
		if len(m.asked) != calls {
			t.Errorf("the hook was asked %s", m.next())
		}
	}
	if got := texts(a.User("alice"), id); len(got) != 2 {
		t.Errorf("stored are %q", got)
	}
}

func TestARetryIsAckedThoughRefusedWhileTheFirstWasHeld(t *testing.T) {
	m := newModerator(t)
	alice := testserver.Start(t, m.option).User("alice")
	id, socket := alice.CreateGroup(schemas.HistoryShared), alice.Connect()
	first := socket.Send(&schemas.MessageSend{ConversationID: id, ClientMsgID: "k", Text: "hold"})
	retry := socket.Send(&schemas.MessageSend{ConversationID: id, ClientMsgID: "k", Text: `answer {"action":"refuse"}`})
	m.next()
	m.next()
	m.release()
	if a, b := socket.Answer(first), socket.Answer(retry); a.Refusal() != nil || !strings.Contains(string(b.Data), `"duplicate":true`) {
		t.Errorf("got %s and %s", a.Raw, b.Raw)
	}
}

func TestAHeldMessageHoldsUpOnlyWhatMustFollowIt(t *testing.T) {
	m := newModerator(t)
	server := testserver.Start(t, m.option)
	alice, bob := server.User("alice"), server.User("bob")
	socket := alice.Connect()
	direct := testserver.Do[schemas.Conversation](socket, &schemas.ConversationCreate{Type: schemas.Direct, Members: []string{"bob"}}).ID
	other := alice.CreateGroup(schemas.HistoryShared)

	want := []string{"from bob", "hold"}
	requests := []string{socket.Send(&schemas.MessageSend{RecipientID: "bob", Text: "hold"})}
	for i := range 254 { // far more than a socket's usual window
		want = append(want, strconv.Itoa(i))
		requests = append(requests, socket.Send(&schemas.MessageSend{ConversationID: direct, Text: strconv.Itoa(i)}))
	}
	requests = append(requests, socket.Send(&schemas.ConversationUpdate{ConversationID: direct, Archived: new(true)}))
	refused(t, socket, &schemas.MessageSend{ConversationID: direct, Text: "one too many"}, schemas.CodeRateLimited, "waiting")
	testserver.Do[schemas.Sent](socket, &schemas.MessageSend{ConversationID: other, Text: "elsewhere"})
	bob.Say(direct, "from bob")

	m.release()
	for _, request := range requests {
		if refusal := socket.Answer(request).Refusal(); refusal != nil {
			t.Fatalf("request %s: %v", request, refusal)
		}
	}
	if got := texts(bob, direct); !slices.Equal(got, want) {
		t.Errorf("stored are %q", got)
	}
}

func TestAFinishThatWaitsForTheHookHoldsUpNoOtherConversation(t *testing.T) {
	m := newModerator(t)
	alice := testserver.Start(t, m.option).User("alice")
	held, other, socket := alice.CreateGroup(schemas.HistoryShared), alice.CreateGroup(schemas.HistoryShared), alice.Connect()
	stream := testserver.Do[schemas.StreamStarted](socket, &schemas.StreamStart{ConversationID: held}).StreamID
	testserver.Do[schemas.Ack](socket, &schemas.StreamAppend{StreamID: stream, Text: "streamed"})
	socket.Send(&schemas.MessageSend{ConversationID: held, Text: "hold"})
	socket.Send(&schemas.StreamFinish{StreamID: stream})
	socket.Send(&schemas.MessageSend{ConversationID: held, Text: "next"})
	last := socket.Send(&schemas.MessageSend{ConversationID: held, Text: "last"})
	testserver.Do[schemas.Sent](socket, &schemas.MessageSend{ConversationID: other, Text: "elsewhere"})

	m.release()
	socket.Answer(last)
	if got := texts(alice, held); !slices.Equal(got, []string{"hold", "streamed", "next", "last"}) {
		t.Errorf("stored are %q", got)
	}
}

func TestASendIsJudgedAfterTheCommandsAheadOfIt(t *testing.T) {
	m := newModerator(t)
	server := testserver.Start(t, m.option)
	alice := server.User("alice")
	id, socket := alice.CreateGroup(schemas.HistoryShared), alice.Connect()
	socket.Send(&schemas.MessageSend{ConversationID: id, Text: "hold"})
	m.next()
	testserver.OK[schemas.Ack](server.Admin().Call(http.MethodPatch, testserver.Path("conversations", id), `{"archived":true}`))
	socket.Send(&schemas.ConversationUpdate{ConversationID: id, Archived: new(false)})
	last := socket.Send(&schemas.MessageSend{ConversationID: id, Text: `answer {"action":"rewrite","text":"clean"}`})
	testserver.Do[schemas.Sent](socket, &schemas.MessageSend{RecipientID: "bob", Text: "by now its first dry run has failed"})
	m.release()
	if answer := socket.Answer(last); answer.Refusal() != nil || !slices.Equal(texts(alice, id), []string{"clean"}) {
		t.Errorf("after %s, stored are %q", answer.Raw, texts(alice, id))
	}
}

func TestCallsInFlightAreBoundedForEachConversation(t *testing.T) {
	m := newModerator(t)
	alice := testserver.Start(t, m.option).User("alice")
	busy, other, socket := alice.CreateGroup(schemas.HistoryShared), alice.CreateGroup(schemas.HistoryShared), alice.Connect()
	var last string
	for range 40 {
		last = socket.Send(&schemas.MessageSend{ConversationID: busy, Text: "hold"})
	}
	for range 32 {
		m.next()
	}
	testserver.Do[schemas.Sent](socket, &schemas.MessageSend{ConversationID: other, Text: "elsewhere"})
	if got := m.next(); !strings.Contains(got, "elsewhere") || len(m.asked) > 0 {
		t.Errorf("a 33rd call was made: %s", got)
	}
	if m.release(); socket.Answer(last).Refusal() != nil || len(texts(alice, busy)) != 40 {
		t.Error("not all were sent")
	}
}
