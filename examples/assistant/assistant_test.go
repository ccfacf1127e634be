package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/confab-chat/confab/internal/testenv"
	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// call is one request to the stand-in for the endpoint, which sends the lines that the test gives it.
type call struct {
	turns []turn
	lines chan string
	gone  <-chan struct{}
}

func (c *call) says(text string) {
	c.lines <- fmt.Sprintf(`data: {"object":"chat.completion.chunk","choices":[{"index":0,"delta":{"content":%q},"finish_reason":null}]}`, text)
}

func (c *call) ends(reason string) {
	c.lines <- `data:{"choices":[{"index":0,"delta":{},"finish_reason":"` + reason + `"}]}`
	c.lines <- `data: {"choices":[],"usage":{"total_tokens":9}}`
	c.lines <- "data: [DONE]"
	close(c.lines)
}

// world is a group of the assistant's with alice in it.
type world struct {
	t       *testing.T
	server  *testserver.Server
	alice   *testserver.User
	socket  *testserver.Socket
	id      string
	baseURL string
	calls   chan *call
}

func newWorld(t *testing.T) *world {
	t.Parallel()
	w := &world{t: t, server: testserver.Start(t), calls: make(chan *call, 10)}
	endpoint := httptest.NewServer(http.HandlerFunc(w.complete))
	t.Cleanup(endpoint.Close)
	w.baseURL, w.alice = endpoint.URL+"/v1/", w.server.User("alice")
	w.id = w.server.User("bot").CreateGroup(schemas.HistoryShared, "alice")
	w.socket = w.alice.Connect()
	return w
}

func (w *world) complete(out http.ResponseWriter, r *http.Request) {
	var request struct {
		Model    string
		Stream   bool
		Messages []turn
		Tools    []struct{ Function struct{ Name string } }
	}
	body, _ := io.ReadAll(r.Body)
	if json.Unmarshal(body, &request) != nil || r.URL.Path != "/v1/chat/completions" || r.Header.Get("Authorization") != "Bearer key" ||
		request.Model != "tiny" || !request.Stream || len(request.Tools) != 1 || request.Tools[0].Function.Name != "hand_over" {
		w.t.Errorf("the endpoint got %s %s", r.URL, body)
	}
	c := &call{turns: request.Messages, lines: make(chan string, 10), gone: r.Context().Done()}
	w.calls <- c
	out.Header().Set("Content-Type", "text/event-stream")
	for line, more := ": waiting", true; more; {
		fmt.Fprint(out, line, "\r\n\r\n")
		_ = http.NewResponseController(out).Flush()
		select {
		case line, more = <-c.lines:
		case <-c.gone:
			return
		}
	}
}

func (w *world) start() (stop func()) {
	env := map[string]string{"CONFAB_TOKEN": w.server.User("bot").Token, "OPENAI_API_KEY": "key", "OPENAI_MODEL": "tiny"}
	ctx, cancel := context.WithCancel(w.t.Context())
	exit := make(chan error, 1)
	go func() {
		exit <- run(ctx, []string{"-url", w.server.URL, "-base-url", w.baseURL, "-agent", "sam", "-prompt", "Help."}, func(name string) string { return env[name] })
	}()
	stop = sync.OnceFunc(func() {
		cancel()
		if err := <-exit; err != nil {
			w.t.Error(err)
		}
	})
	w.t.Cleanup(stop)
	return stop
}

func receive[T any](t *testing.T, from <-chan T) (item T) {
	t.Helper()
	select {
	case item = <-from:
	case <-time.After(testserver.Patience):
		t.Fatal("nothing came")
	}
	return item
}

// asked returns the next call, which must be about this question.
func (w *world) asked(question string) *call {
	w.t.Helper()
	c := receive(w.t, w.calls)
	if last := c.turns[len(c.turns)-1]; last != (turn{"user", question}) {
		w.t.Fatalf("the model was asked %v, want %q", c.turns, question)
	}
	return c
}

// await returns the data of the next event of a type that passes the check.
func await[T schemas.EventData](w *world, check func(T) bool) T {
	w.t.Helper()
	for {
		if event := w.socket.Next().Event; event != nil {
			if data, ok := event.Data.(T); ok && check(data) {
				return data
			}
		}
	}
}

func (w *world) delta() *schemas.StreamDelta {
	w.t.Helper()
	return await(w, func(d *schemas.StreamDelta) bool { return d.Text != "" })
}

// dealtWith waits for the assistant's receipt, and checks all that it has said in that conversation.
func (w *world) dealtWith(question schemas.Sent, want ...string) {
	w.t.Helper()
	await(w, func(r *schemas.ReceiptUpdated) bool { return r.UserID == "bot" && r.ReadSeq == question.Seq })
	var got []string
	for _, m := range testserver.All[schemas.Message](w.alice, testserver.Path("conversations", question.ConversationID, "messages")+"?after=0") {
		if m.SenderID == "bot" {
			got = append(got, m.Text)
		}
	}
	if !slices.Equal(got, want) || len(w.calls) > 0 {
		w.t.Fatalf("it has said %q, want %q; %d calls are unexpected", got, want, len(w.calls))
	}
}

func TestStreamsAnswersAndStopsWhenTold(t *testing.T) {
	w := newWorld(t)
	stop := w.start()
	question := w.alice.Say(w.id, "hi")
	c := w.asked("hi")
	c.says("Hello, ")
	if got := w.delta().Text; got != "Hello, " {
		t.Errorf("the first delta is %q", got)
	}
	c.says("张伟.")
	c.ends("stop")
	w.dealtWith(question, "Hello, 张伟.")

	question = w.alice.Say(w.id, "a poem")
	c = w.asked("a poem")
	if want := []turn{{"system", "Help."}, {"user", "hi"}, {"assistant", "Hello, 张伟."}, {"user", "a poem"}}; !slices.Equal(c.turns, want) {
		t.Errorf("the model got %v", c.turns)
	}
	c.says("Roses")
	testserver.Do[schemas.Ack](w.socket, &schemas.StreamAbort{StreamID: w.delta().StreamID})
	receive(t, c.gone)
	w.dealtWith(question, "Hello, 张伟.")

	stop()
	w.start()
	question = w.alice.Say(w.id, "anyone?")
	c = w.asked("anyone?")
	c.says("Half an ans")
	close(c.lines)
	w.dealtWith(question, "Hello, 张伟.", apology)
}

func TestAnswersOnceWhereverItCrashed(t *testing.T) {
	w := newWorld(t)
	crashed := w.server.User("bot").Connect()

	// After the answer, and before the receipt.
	question := w.alice.Say(w.id, "one")
	testserver.Do[schemas.Sent](crashed, &schemas.MessageSend{ConversationID: w.id, ClientMsgID: "answer-" + question.MessageID, Text: "first"})
	stop := w.start()
	w.dealtWith(question, "first")
	stop()

	// Midway, with the stream still open.
	question = w.alice.Say(w.id, "two")
	started := testserver.Do[schemas.StreamStarted](crashed, &schemas.StreamStart{ConversationID: w.id, ClientMsgID: "answer-" + question.MessageID})
	testserver.Do[schemas.Ack](crashed, &schemas.StreamAppend{StreamID: started.StreamID, Text: "stale", Index: 1})
	w.start()
	c := w.asked("two")
	c.says("second")
	c.ends("stop")
	w.dealtWith(question, "first", "second")
}

func TestAnswersAgainIfTheServerLosesTheStream(t *testing.T) {
	w := newWorld(t)
	w.start()
	question := w.alice.Say(w.id, "hi")
	c := w.asked("hi")
	c.says("lost")
	w.delta()
	w.socket.Drop()
	w.server.Restart()
	w.socket = w.alice.Connect()
	c.says(" words")
	c = w.asked("hi")
	c.says("whole")
	c.ends("stop")
	w.dealtWith(question, "whole")
}

func TestHandsOverAndFallsSilent(t *testing.T) {
	w := newWorld(t)
	stop, sam := w.start(), w.server.User("sam")
	question := w.alice.Say(w.id, "a refund")
	c := w.asked("a refund")
	c.says("One moment.")
	c.lines <- `data: {"choices":[{"delta":{"content":null,"tool_calls":[{"index":0,"id":"c1","type":"function","function":{"name":"hand_over","arguments":""}}]}}]}`
	c.lines <- `data: {"choices":[{"delta":{"tool_calls":[{"index":0,"function":{"arguments":"{}"}}]}}]}`
	c.ends("tool_calls")
	said := []string{"One moment.\n\n" + handedOver}
	w.dealtWith(question, said...)

	stop()
	w.start()
	w.dealtWith(sam.Say(w.id, "Sam here"), said...)
	w.dealtWith(w.alice.Say(w.id, "thanks"), said...)

	testserver.OK[schemas.Ack](sam.Call(http.MethodDelete, testserver.Path("conversations", w.id, "members", "sam"), nil))
	w.dealtWith(w.alice.Say(w.id, "/human"), append(said, handedOver)...)
	sam.Say(w.id, "back again")

	w.dealtWith(testserver.OK[schemas.Sent](w.alice.Post("/users/bot/messages", schemas.MessageSend{Text: "/human"})), cannotHandOver)
}

func TestBrokenAnswersAreErrors(t *testing.T) {
	t.Parallel()
	for _, body := range []string{"", `{"choices":[]}`, "data: {\n\ndata: [DONE]\n", `data: {"error":{"message":"overloaded"}}` + "\n\ndata: [DONE]\n"} {
		if _, err := readChunks(strings.NewReader(body), func(string) {}); err == nil {
			t.Errorf("%q passed for an answer", body)
		}
	}
}
