package socket_test

import (
	"bufio"
	"bytes"
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gorilla/websocket"

	"github.com/confab-chat/confab/gateway/socket"
	"github.com/confab-chat/confab/schemas"
)

const heartbeat = 30 * time.Second

type hijackable struct {
	http.ResponseWriter
	conn net.Conn
}

func (h hijackable) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return h.conn, bufio.NewReadWriter(bufio.NewReader(h.conn), bufio.NewWriter(h.conn)), nil
}

// connect joins the two ends by a pipe, which has no buffer and lets the test's clock be a fake one.
func connect(t *testing.T) (server *socket.Conn, client *websocket.Conn, finished <-chan struct{}) {
	near, far := net.Pipe()
	upgraded, done := make(chan *socket.Conn, 1), make(chan struct{})
	go func() {
		defer close(done)
		request, _ := http.ReadRequest(bufio.NewReader(far))
		conn, err := socket.Upgrade(hijackable{httptest.NewRecorder(), far}, request, heartbeat)
		for upgraded <- conn; err == nil; {
			err = conn.Read(func([]byte) {})
		}
		conn.Finish()
	}()
	dialer := websocket.Dialer{NetDialContext: func(context.Context, string, string) (net.Conn, error) { return near, nil }}
	client, _, err := dialer.Dial("ws://pipe", nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Close() })
	return <-upgraded, client, done
}

func readToClose(t *testing.T, client *websocket.Conn, code int) (messages [][]byte) {
	t.Helper()
	for {
		_, message, err := client.ReadMessage()
		if websocket.IsCloseError(err, code) {
			return messages
		} else if err != nil {
			t.Fatalf("got %v, want close code %d", err, code)
		}
		messages = append(messages, message)
	}
}

func TestSocketIsPingedEachHeartbeatAndDroppedAfterTwoOfSilence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, client, finished := connect(t)
		start := time.Now()
		var pings []time.Duration
		client.SetPingHandler(func(string) error {
			if pings = append(pings, time.Since(start)); len(pings) > 2 {
				return nil
			}
			return client.WriteMessage(websocket.PongMessage, nil)
		})
		readToClose(t, client, websocket.CloseGoingAway)
		<-finished
		want := []time.Duration{heartbeat, 2 * heartbeat, 3 * heartbeat}
		if lived := time.Since(start); !slices.Equal(pings, want) || lived < 4*heartbeat || lived > 4*heartbeat+time.Second {
			t.Errorf("pinged at %v and dropped at %v, with the last pong at %v", pings, lived, 2*heartbeat)
		}
	})
}

func TestFramesOfEverySizeArriveInOrderBeforeTheClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server, client, _ := connect(t)
		var want [][]byte
		for i, size := range []int{0, 1, 125, 126, 127, 65531, 65532, 65533, 65535, 65536, 300_000, 1, 40_000, 40_000} {
			want = append(want, bytes.Repeat([]byte{'a' + byte(i)}, size))
			server.Send(socket.Text(want[i][:size/2], want[i][size/2:]))
		}
		server.Close(websocket.CloseServiceRestart, "")
		server.Send(socket.Text([]byte("too late")))
		if got := readToClose(t, client, websocket.CloseServiceRestart); !slices.EqualFunc(got, want, bytes.Equal) {
			t.Errorf("the %d messages differ from the %d sent", len(got), len(want))
		}
	})
}

func TestWhenASocketIsTooSlow(t *testing.T) {
	megabytes := func(count int) []socket.Frame {
		return slices.Repeat([]socket.Frame{socket.Text(make([]byte, 1<<20))}, count)
	}
	for name, test := range map[string]struct {
		backlog, live int
		pause         time.Duration
		tooSlow       bool
	}{
		"a burst":             {live: 8},
		"a burst past bounds": {live: 18, tooSlow: true},
		"a stall":             {live: 2, pause: 2 * time.Second, tooSlow: true},
		"a stall with little": {live: 1, pause: heartbeat},
		"a stall in a replay": {backlog: 20, pause: 2 * time.Second},
		"a stall for good":    {live: 1, pause: 2*heartbeat + time.Second, tooSlow: true},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				server, client, _ := connect(t)
				server.SendBacklog(megabytes(test.backlog))
				for _, frame := range megabytes(test.live) {
					server.Send(frame)
				}
				time.Sleep(test.pause)
				server.Send(socket.Text([]byte("one more")))
				server.Close(websocket.CloseNormalClosure, "")
				if test.tooSlow {
					readToClose(t, client, schemas.CloseTooSlow)
				} else if got := readToClose(t, client, websocket.CloseNormalClosure); len(got) != test.backlog+test.live+1 {
					t.Errorf("got %d messages", len(got))
				}
			})
		})
	}
}

func TestPeerThatIgnoresACloseIsLetGo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server, _, finished := connect(t)
		start := time.Now()
		server.Close(schemas.CloseUnauthenticated, "")
		if <-finished; time.Since(start) > 5*time.Second {
			t.Errorf("it was kept for %v", time.Since(start))
		}
	})
}
