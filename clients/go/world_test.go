package confab_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	confab "github.com/confab-chat/confab/clients/go"
	"github.com/confab-chat/confab/internal/node"
	"github.com/confab-chat/confab/internal/testenv"
	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// world is a server, and a proxy through which the clients under test reach it. Alice calls the server directly.
type world struct {
	t      *testing.T
	ctx    context.Context
	server *testserver.Server
	proxy  *proxy
	alice  *testserver.User
}

func newWorld(t *testing.T, options ...func(*node.Config)) *world {
	t.Parallel()
	server := testserver.Start(t, options...)
	ctx, cancel := context.WithTimeout(t.Context(), 2*testserver.Patience)
	t.Cleanup(cancel)
	return &world{t, ctx, server, newProxy(t, server.URL), server.User("alice")}
}

const smallFeedBytes = 64 << 10

func smallFeed(c *node.Config) { c.Streams.FeedBytes = smallFeedBytes }

// overrunFeed makes every cursor too old for a small feed.
func (w *world) overrunFeed() {
	id := w.alice.CreateGroup(schemas.HistoryShared)
	for range 5 {
		w.alice.Say(id, strings.Repeat("x", smallFeedBytes/4))
	}
	w.alice.Connect().Drop() // synced waits for the feed
}

func (w *world) add(id, user string) {
	testserver.OK[schemas.Ack](w.alice.Call(http.MethodPut, testserver.Path("conversations", id, "members", user), nil))
}

func (w *world) remove(id, user string) {
	testserver.OK[schemas.Ack](w.alice.Call(http.MethodDelete, testserver.Path("conversations", id, "members", user), nil))
}

// texts returns a conversation's messages, oldest first.
func (w *world) texts(id string) (texts []string) {
	for _, m := range testserver.All[schemas.Message](w.alice, testserver.Path("conversations", id, "messages")+"?after=0") {
		texts = append(texts, m.Text)
	}
	return texts
}

func (w *world) client(user string) *confab.Client {
	signed := w.server.User(user).Token
	return w.clientWith(func(context.Context) (string, error) { return signed, nil })
}

func (w *world) clientWith(token func(context.Context) (string, error)) *confab.Client {
	client, err := confab.New(confab.Config{URL: w.proxy.url, Token: token, HTTPClient: &http.Client{Transport: new(http.Transport)}})
	w.must(err)
	return client
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) refused(err error, code schemas.Code) {
	w.t.Helper()
	if refusal, ok := errors.AsType[*schemas.Error](err); !ok || refusal.Code != code {
		w.t.Fatalf("got %v, want %s", err, code)
	}
}

type device struct {
	*confab.Device
	w        *world
	client   *confab.Client
	connects atomic.Int64
	drops    chan error
}

func (w *world) device(user string) *device {
	w.t.Helper()
	return w.connect(w.client(user), confab.DeviceConfig{})
}

func (w *world) connect(client *confab.Client, config confab.DeviceConfig) *device {
	w.t.Helper()
	d := &device{w: w, client: client, drops: make(chan error, 1)}
	config.OnConnect = func() { d.connects.Add(1) }
	config.OnDisconnect = func(err error) {
		select {
		case d.drops <- err:
		default:
		}
	}
	var err error
	d.Device, err = client.Connect(w.ctx, config)
	w.must(err)
	w.t.Cleanup(d.Close)
	return d
}

// stored closes the device, and returns its position as a later process would read it.
func (d *device) stored() (position confab.Position) {
	d.Close()
	saved, err := json.Marshal(d.Position())
	d.w.must(errors.Join(err, json.Unmarshal(saved, &position)))
	return position
}

func (d *device) restart() *device {
	return d.w.connect(d.client, confab.DeviceConfig{Position: d.stored()})
}

func (d *device) dropped() error {
	d.w.t.Helper()
	select {
	case err := <-d.drops:
		return err
	case <-d.w.ctx.Done():
		d.w.t.Fatal("the device stayed connected")
		return nil
	}
}

func (d *device) next() schemas.Event {
	d.w.t.Helper()
	event, err := d.Next(d.w.ctx)
	d.w.must(err)
	return event
}

// expect takes the next events, which must be described just so.
func (d *device) expect(want ...string) {
	d.w.t.Helper()
	for i := range want {
		if got := describe(d.next()); got != want[i] {
			d.w.t.Fatalf("got %.80q, want %.80q, after %.80q", got, want[i], want[:i])
		}
	}
}

func describe(event schemas.Event) string {
	switch data := event.Data.(type) {
	case *schemas.MessageNew:
		return fmt.Sprint(event.Seq, " ", data.Text)
	case *schemas.ReceiptUpdated:
		if data.ParentID != "" {
			return fmt.Sprintf("%s read %d in a thread", data.UserID, data.ReadSeq)
		}
		return fmt.Sprintf("%s delivered %d read %d", data.UserID, data.DeliveredSeq, data.ReadSeq)
	}
	return strings.TrimPrefix(fmt.Sprint(event.Seq, " ", event.Type), "0 ")
}

// once gives a fate to the first frame of a type.
func once(frameType string, verdict fate) faults {
	done := false
	return faults{frames: func(f frame) fate {
		if done || f.Type != frameType {
			return pass
		}
		done = true
		return verdict
	}}
}
