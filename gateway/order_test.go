package gateway_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

var seed = flag.Uint64("seed", 0, "repeat a randomised test; 0 picks a seed")

func newRandom(t *testing.T) *rand.Rand {
	chosen := *seed
	if chosen == 0 {
		chosen = rand.Uint64()
	}
	t.Helper()
	t.Logf("-seed %d", chosen)
	return rand.New(rand.NewPCG(chosen, 0))
}

func TestPipelinedCommandsAreDecidedInOrder(t *testing.T) {
	t.Parallel()
	server := testserver.Start(t, testserver.Shards(2))
	alice := server.User("alice")
	groups := []string{alice.CreateGroup(""), alice.CreateGroup(""), alice.CreateGroup("")}
	s := server.Dial()
	s.Write(hello(alice.Token, "")) // not even ready is waited for

	wantSeqs := map[string]int64{}
	var requests []string
	for round := range int64(30) {
		for _, group := range groups {
			for i, command := range []schemas.Command{
				&schemas.MemberAdd{ConversationID: group, UserID: "bob"},
				&schemas.MessageSend{ConversationID: group, ClientMsgID: fmt.Sprint(round), Text: "hi"},
				&schemas.MemberRemove{ConversationID: group, UserID: "bob"},
			} {
				id := s.Send(command)
				requests, wantSeqs[id] = append(requests, id), 2+3*round+int64(i)
			}
			s.Send(&schemas.MessageSend{ConversationID: group}) // a refusal takes no place
		}
	}
	for _, id := range requests {
		var ack schemas.Ack
		if f := s.Answer(id); json.Unmarshal(f.Data, &ack) != nil || ack.Seq != wantSeqs[id] {
			t.Fatalf("got %s, want seq %d", f.Raw, wantSeqs[id])
		}
	}
}

// device drops and resumes, and notes the seqs that it gets.
type device struct {
	user   *testserver.User
	socket *testserver.Socket
	seqs   map[string][]int64
}

func (d *device) take(f testserver.Frame) {
	if f.Event != nil {
		d.seqs[f.Event.ConversationID] = append(d.seqs[f.Event.ConversationID], f.Event.Seq)
	}
}

func (d *device) reconnect(t *testing.T) {
	t.Helper()
	d.socket.Drop()
	s, ready, replayed := d.user.Resume(d.socket.Cursor)
	if d.socket = s; !ready.Resumed {
		t.Fatalf("%s was not resumed", d.user.ID)
	}
	for _, f := range replayed {
		d.take(f)
	}
}

func (d *device) readThrough(group string, seq int64) {
	for !slices.Contains(d.seqs[group], seq) {
		d.take(d.socket.Next())
	}
}

func TestResumingAmidSendsLosesAndDoublesNothing(t *testing.T) {
	t.Parallel()
	random := newRandom(t)
	server := testserver.Start(t, testserver.Shards(2))
	alice := server.User("alice")
	var devices []*device
	for _, id := range []string{"bob", "carol", "carol"} { // Bob's rooms are loaded anew each time; Carol's stay
		user := server.User(id)
		devices = append(devices, &device{user, user.Connect(), map[string][]int64{}})
	}
	rounds := 8
	if testing.Short() {
		rounds = 3
	}
	lastSeqs := map[string]int64{}
	for range rounds {
		// Each group starts with 8 members, crosses to a room subject amid the sends, and shrinks again.
		group := alice.CreateGroup("", append(crowd()[:5], "bob", "carol")...)
		sender := server.Admin().Connect()
		crossing, last := random.IntN(30), int64(1)
		for step := range 40 {
			switch step {
			case crossing:
				sender.Send(&schemas.MemberAdd{ConversationID: group, UserID: "ninth"})
			case crossing + 5:
				sender.Send(&schemas.MemberRemove{ConversationID: group, UserID: "ninth"})
			default:
				sender.Send(&schemas.MessageSend{ConversationID: group, Text: "hi"})
			}
			last++
			switch d := devices[random.IntN(len(devices))]; random.IntN(8) {
			case 0, 1:
				d.reconnect(t)
			case 2:
				d.readThrough(group, 1+random.Int64N(last))
			}
		}
		lastSeqs[group] = last
		sender.Answer("40")
		sender.Drop()
	}
	for _, d := range devices {
		for group, last := range lastSeqs {
			d.readThrough(group, last)
		}
		d.reconnect(t) // whatever was doubled at the very end shows now
		for group, last := range lastSeqs {
			if !slices.Equal(d.seqs[group], span(1, last)) {
				t.Errorf("%s got %v, want 1 to %d", d.user.ID, d.seqs[group], last)
			}
		}
	}
}

func TestResumingAmidRemovalsShowsOnlyWholeMemberships(t *testing.T) {
	t.Parallel()
	random := newRandom(t)
	server := testserver.Start(t, testserver.Shards(2))
	for name, others := range map[string][]string{"small": nil, "room": crowd()} {
		bob, sender := server.User(name), server.Admin().Connect()
		d := &device{bob, bob.Connect(), map[string][]int64{}}
		group := server.User("alice").CreateGroup("", append(others, name)...)
		const start, end, inside, outside = "start", "end", "inside", "outside"
		kinds, member := []string{1: start}, true // by seq
		for step := 0; step < 150 || !member; step++ {
			switch change := random.IntN(5) == 0; {
			case change && member:
				sender.Send(&schemas.MemberRemove{ConversationID: group, UserID: name})
				kinds, member = append(kinds, end), false
			case change:
				sender.Send(&schemas.MemberAdd{ConversationID: group, UserID: name})
				kinds, member = append(kinds, start), true
			default:
				sender.Send(&schemas.MessageSend{ConversationID: group, Text: "hi"})
				kinds = append(kinds, map[bool]string{true: inside, false: outside}[member])
			}
			if random.IntN(4) == 0 {
				d.reconnect(t)
			}
		}
		d.readThrough(group, int64(len(kinds)-1))
		previous := int64(0)
		for _, seq := range d.seqs[group] {
			if kind := kinds[seq]; seq <= previous || kind == outside || kind == inside && seq != previous+1 {
				t.Fatalf("%s: got %d, which is %s a membership, after %d: %v", name, seq, kind, previous, d.seqs[group])
			}
			previous = seq
		}
	}
}
