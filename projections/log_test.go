package projections_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/confab-chat/confab/internal/testenv"
	"github.com/confab-chat/confab/projections"
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/services/conversation"
	"github.com/confab-chat/confab/streams"
)

var seedFlag = flag.Uint64("seed", 0, "repeat a run; 0 picks a seed")

func TestMain(m *testing.M) { testenv.Main(m) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newStore(t testing.TB) *streams.Store {
	conn, err := testenv.NATS(t).Connect()
	check(t, err)
	t.Cleanup(conn.Close)
	store, err := streams.Open(t.Context(), conn, streams.Options{Private: true})
	check(t, err)
	return store
}

func open(t testing.TB, url string, store *streams.Store) *projections.DB {
	t.Helper()
	db, err := projections.Open(t.Context(), url, store)
	check(t, err)
	t.Cleanup(db.Close)
	return db
}

var (
	users = []string{"ann", "bob", "cat", "dan"}
	chats = []string{"direct", "shared", "joined", "room"}
)

// history writes random events to a log, as a sequencer would, but hours apart so that they span many months.
type history struct {
	*rand.Rand
	t        *testing.T
	store    *streams.Store
	log      *streams.Log
	writer   *streams.LogWriter
	states   map[string]*conversation.State
	lastSeqs map[string]int64
	now      time.Time
	keys     []projections.SendKey
}

func newHistory(t *testing.T) *history {
	seed := cmp.Or(*seedFlag, rand.Uint64())
	t.Logf("-seed=%d", seed)
	store := newStore(t)
	writer, err := store.Logs[0].Claim(t.Context())
	check(t, err)
	t.Cleanup(writer.Close)
	return &history{
		Rand: rand.New(rand.NewPCG(seed, 0)), t: t, store: store, log: store.Logs[0], writer: writer,
		states: map[string]*conversation.State{}, lastSeqs: map[string]int64{}, now: time.Date(2023, time.December, 25, 0, 0, 0, 0, time.UTC),
	}
}

func (h *history) write(count int) {
	var records []*streams.Record
	for len(records) < count {
		id := chats[h.IntN(len(chats))]
		// As the host application, a user can also speak from outside and refill an empty group.
		actor := conversation.Actor{UserID: users[h.IntN(len(users))], Admin: h.IntN(3) == 0}
		command := h.command(id, actor)
		decided, _ := h.states[id].Decide(actor, command, time.Now()) // a refusal has no events
		for _, data := range decided {
			h.now = h.now.Add(5 * time.Hour)
			event, audience := h.states[id].Append(data, actor, streams.FirstIDAt(h.now), h.now)
			record, err := streams.NewRecord(streams.FirstIDAt(h.now), event, audience)
			check(h.t, err)
			records, h.lastSeqs[id] = append(records, record), audience.Seq
		}
	}
	check(h.t, h.writer.Append(h.t.Context(), records))
}

func (h *history) command(id string, actor conversation.Actor) schemas.Command {
	if h.states[id] == nil {
		h.states[id] = conversation.New(id)
		return map[string]*schemas.ConversationCreate{
			"direct": {Type: schemas.Direct, Members: users[:1]},
			"shared": {Type: schemas.Group, Members: users},
			"joined": {Type: schemas.Group, Members: users, History: schemas.HistoryJoined},
			"room":   {Type: schemas.Group, Members: []string{"e", "f", "g", "h", "i", "j"}},
		}[id]
	}
	other, seq := users[h.IntN(len(users))], max(1, h.lastSeqs[id]-h.Int64N(12))
	switch h.IntN(12) {
	case 0, 1:
		return &schemas.MemberAdd{UserID: other}
	case 2:
		return &schemas.MemberRemove{UserID: other}
	case 3:
		return &schemas.MemberUpdate{UserID: other, Role: schemas.RoleOwner}
	case 4:
		return &schemas.ReceiptDelivered{Seq: seq}
	case 5, 6, 7:
		return &schemas.ReceiptRead{Seq: seq}
	}
	clientMsgID := fmt.Sprint(h.IntN(200)) // some twice, as after a Postgres outage
	h.keys = append(h.keys, projections.KeyOfSend(id, actor.UserID, clientMsgID))
	return &schemas.MessageSend{ClientMsgID: clientMsgID, Text: "hi", Data: json.RawMessage(`{"n":1.0}`), Ciphertext: "x"}
}
