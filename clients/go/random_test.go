package confab_test

import (
	"flag"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	confab "github.com/confab-chat/confab/clients/go"
	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

var seedFlag = flag.Uint64("seed", 0, "the seed of the random test (default: a new one)")

// Bob sends and Carol listens over a network that cuts, drops and repeats, while Carol is removed, added again,
// restarted, and outrun by the feed.
func TestRandomFaults(t *testing.T) {
	w := newWorld(t, smallFeed)
	seed := *seedFlag
	if seed == 0 {
		seed = rand.Uint64()
	}
	t.Logf("-seed %d", seed)
	random, network := rand.New(rand.NewPCG(seed, 1)), rand.New(rand.NewPCG(seed, 2))
	steps := 300
	if testing.Short() {
		steps = 80
	}

	bob, carol := w.device("bob"), w.device("carol")
	crowd := []string{"bob", "carol", "1", "2", "3", "4", "5", "6", "7", "8", "9"} // enough for a room
	ids := []string{
		w.alice.CreateGroup(schemas.HistoryShared, "bob", "carol"), // nobody leaves this one
		w.alice.CreateGroup(schemas.HistoryJoined, "bob", "carol"),
		w.alice.CreateGroup(schemas.HistoryShared, crowd...),
	}
	w.proxy.set(faults{frames: func(f frame) fate {
		switch n := network.IntN(100); {
		case n < 2:
			return cut
		case f.Type != "message.new":
		case n < 12:
			return drop
		case n < 22:
			return double
		}
		return pass
	}})

	sent, out, seen := map[string][]string{}, map[string]bool{}, map[string][]schemas.Event{}
	take := func() {
		event := carol.next()
		seen[event.ConversationID] = append(seen[event.ConversationID], event)
	}
	// Carol takes events until she has one that Alice sends last. Only a later event shows that it was dropped.
	drain := func(id string) {
		mark := w.alice.Say(id, "mark").Seq
		w.add(id, "passer-by")
		w.remove(id, "passer-by")
		for !slices.ContainsFunc(seen[id], func(e schemas.Event) bool { return e.Seq >= mark }) {
			take()
		}
	}
	var pending []*confab.Pending
	for step := range steps {
		id := ids[random.IntN(len(ids))]
		switch n := random.IntN(100); {
		case n < 70:
			sent[id] = append(sent[id], strconv.Itoa(step))
			pending = append(pending, bob.Submit(w.ctx, &schemas.MessageSend{ConversationID: id, Text: strconv.Itoa(step)}))
		case n < 85 && id != ids[0]:
			if out[id] = !out[id]; out[id] {
				w.remove(id, "carol")
			} else {
				w.add(id, "carol")
			}
		case n < 92:
			drain(ids[0])
		case n < 97:
			carol = carol.restart()
		default:
			position := carol.stored()
			w.overrunFeed()
			carol = w.connect(carol.client, confab.DeviceConfig{Position: position})
		}
	}
	for _, p := range pending {
		w.must(p.Wait(nil))
	}
	for _, id := range ids {
		w.add(id, "carol")
		drain(id)
		if got := slices.DeleteFunc(w.texts(id), func(text string) bool { return text == "mark" }); !slices.Equal(got, sent[id]) {
			t.Errorf("stored %q, want %q", got, sent[id])
		}
		checkSequence(t, seen[id], testserver.All[schemas.Event](w.alice, testserver.Path("conversations", id, "events")))
	}
}

// checkSequence holds what Carol was handed against the conversation's log.
func checkSequence(t *testing.T, seen, log []schemas.Event) {
	var last int64
	var left bool
	for _, event := range seen {
		var joins, leaves bool
		switch data := event.Data.(type) {
		case *confab.Resynced:
			continue
		case *confab.Absent:
			left = true
			continue
		case *schemas.MemberAdded:
			joins = data.UserIDs[0] == "carol"
		case *schemas.MemberRemoved:
			leaves = data.UserID == "carol"
		}
		if event.Seq <= last || left && !joins || event.Seq > last+1 && !joins && !leaves {
			t.Fatalf("%s came after seq %d (left: %v)", describe(event), last, left)
		}
		if got, want := describe(event), describe(log[event.Seq-1]); got != want {
			t.Fatalf("got %s, but the log has %s", got, want)
		}
		last, left = event.Seq, leaves
	}
}
