package main_test

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

const (
	crashShards = 2
	crashUsers  = 12 // enough for a room
	// lanesPerChat keeps enough sends in flight for atomic batches.
	lanesPerChat = 3
	// roundBudget keeps what a device misses in two rounds within one replay.
	roundBudget = 3000
)

// crashes is one deployment that is killed again and again, and all that its users have been told.
type crashes struct {
	t       *testing.T
	binary  binary
	data    string
	random  *rand.Rand
	load    load
	devices []*device
	resyncs int // hellos with a cursor that were not resumed
}

func testKilledUnderLoad(t *testing.T, b binary) {
	c, rounds := newCrashes(t, b), 7
	if testing.Short() {
		rounds = 2
	}
	for range rounds {
		c.round()
		if c.random.IntN(3) == 0 { // and again, somewhere in the recovery
			server := b.launch(t, c.serve()...)
			time.Sleep(time.Duration(c.random.Int64N(int64(300 * time.Millisecond))))
			server.kill()
		}
	}
	if c.settle(); c.resyncs > 0 {
		t.Errorf("%d hellos were not resumed", c.resyncs)
	}
}

// The feed is not synced, so a power cut can leave any part of it. A device checks that it skips nothing while resumed.
func testFeedDamagedAfterAKill(t *testing.T, b binary) {
	if testing.Short() {
		t.Skip("slow")
	}
	c := newCrashes(t, b)
	c.round()
	c.cutFeedTails()
	c.round()
	if c.resyncs > 0 {
		t.Errorf("%d hellos were not resumed after a lost tail", c.resyncs)
	}
	c.binary.serve(t, c.serve()...).stop() // now NATS has noted a last sequence that the files will not reach
	c.cutFeedTails()
	c.round()
	c.resyncs = 0
	must(t, os.RemoveAll(c.feedFolder(c.random.IntN(crashShards))))
	c.round()
	if c.settle(); c.resyncs == 0 {
		t.Error("every device was resumed, though a feed was lost")
	}
}

func newCrashes(t *testing.T, b binary) *crashes {
	seed := rand.Uint64()
	if given := os.Getenv("CONFAB_TEST_SEED"); given != "" {
		var err error
		seed, err = strconv.ParseUint(given, 10, 64)
		must(t, err)
	}
	t.Logf("CONFAB_TEST_SEED=%d", seed)
	c := &crashes{t: t, binary: b, data: t.TempDir(), random: rand.New(rand.NewPCG(seed, 0))}
	server := b.serve(t, c.serve()...)
	client := server.client(testserver.Secret)
	users := make([]string, crashUsers)
	for i := range users {
		users[i] = fmt.Sprint("user", i)
	}
	room := client.User(users[0]).CreateGroup(schemas.HistoryShared, users[1:]...)
	for i, user := range users {
		sender := newDevice(user, &c.load)
		for range lanesPerChat {
			sender.addLane(schemas.MessageSend{ConversationID: room})
			sender.addLane(schemas.MessageSend{RecipientID: users[(i+1)%len(users)]})
		}
		c.devices = append(c.devices, sender, newDevice(user, &c.load))
	}
	for _, d := range c.devices {
		socket, _ := d.connect(t, client)
		socket.Drop()
	}
	server.stop()
	return c
}

func (c *crashes) serve() []string {
	return []string{"serve", "--data", c.data, anyPort, "--rate-limits=off", "--jwt-secret", testserver.Secret, fmt.Sprint("--shards=", crashShards)}
}

// round starts the server, lets devices resume while the first are sending already, and kills it.
func (c *crashes) round() {
	server := c.binary.serve(c.t, c.serve()...)
	client := server.client(testserver.Secret)
	ctx, cancel := context.WithTimeout(c.t.Context(), 2*testserver.Patience)
	defer cancel()
	limit := c.load.acks.Get() + roundBudget
	c.load.budget.Store(roundBudget)
	var talking sync.WaitGroup
	defer talking.Wait()
	defer server.kill()
	for _, i := range c.random.Perm(len(c.devices)) {
		d := c.devices[i]
		if d.away = !d.away && c.random.IntN(4) == 0; d.away {
			continue
		}
		socket := c.connect(d, client)
		talking.Go(func() {
			if err := d.talk(socket, func() bool { return false }); err != nil && !isCut(err) {
				c.t.Errorf("%s: %v", d.user, err)
				cancel()
			}
		})
	}
	must(c.t, c.load.acks.Await(ctx, min(limit, c.load.acks.Get()+1+c.random.Uint64N(600))))
}

func (c *crashes) connect(d *device, client *testserver.Client) *testserver.Socket {
	socket, resumed := d.connect(c.t, client)
	if !resumed {
		c.resyncs++
	}
	return socket
}

func (c *crashes) feedFolder(shard int) string {
	folders, err := filepath.Glob(filepath.Join(c.data, "nats", "jetstream", "*", "streams", fmt.Sprint("CONFAB_FEED_", shard)))
	if err != nil || len(folders) != 1 {
		c.t.Fatalf("feed %d is in %q (%v)", shard, folders, err)
	}
	return folders[0]
}

// cutFeedTails takes up to half off each feed's last file, most likely in the middle of an entry.
func (c *crashes) cutFeedTails() {
	for shard := range crashShards {
		blocks, err := filepath.Glob(filepath.Join(c.feedFolder(shard), "msgs", "*.blk"))
		must(c.t, err)
		last := slices.MaxFunc(blocks, func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
		info, err := os.Stat(last)
		must(c.t, err)
		must(c.t, os.Truncate(last, int64(float64(info.Size())*(0.5+0.4*c.random.Float64()))))
	}
}

// settle lets the last retries through, and compares what everyone was told with history.
func (c *crashes) settle() {
	t := c.t
	server := c.binary.serve(t, c.serve()...)
	client := server.client(testserver.Secret)
	c.load.budget.Store(0)
	sockets := map[*device]*testserver.Socket{}
	for _, d := range c.devices {
		sockets[d] = c.connect(d, client)
		must(t, d.talk(sockets[d], d.isAnswered))
	}
	history, stored := map[string][]line{}, 0
	for _, d := range c.devices {
		user := client.User(d.user)
		chats := testserver.All[schemas.Conversation](user, "/conversations")
		for _, chat := range chats {
			if history[chat.ID] == nil {
				history[chat.ID] = historyOf(user, chat.ID, 0)
				stored += len(history[chat.ID]) - 1 // all but its creation
			}
			must(t, d.talk(sockets[d], func() bool { return len(d.transcripts[chat.ID]) >= int(chat.LastSeq) }))
			if !slices.Equal(d.transcripts[chat.ID], history[chat.ID]) {
				t.Errorf("%s: the transcript of %s differs from history", d.user, chat.ID)
			}
		}
		if len(d.transcripts) != len(chats) {
			t.Errorf("%s has %d transcripts and %d conversations", d.user, len(d.transcripts), len(chats))
		}
		sockets[d].Drop()
	}
	acked, duplicates := c.checkAcks(history)
	if stored != acked {
		t.Errorf("%d sends were acked, and %d are stored", acked, stored)
	}
	t.Logf("%d messages, %d of them acked as duplicates; %d hellos not resumed", acked, duplicates, c.resyncs)
	server.stop()
	wantNoPostgres(t, c.data)
}

func (c *crashes) checkAcks(history map[string][]line) (acked, duplicates int) {
	for _, d := range c.devices {
		for _, l := range d.lanes {
			var before int64
			for i, ack := range l.acks {
				lines, want := history[ack.ConversationID], line{ack.Seq, ack.MessageID, d.user, l.text(i)}
				if ack.Seq <= before || int(ack.Seq) > len(lines) || lines[ack.Seq-1] != want {
					c.t.Fatalf("%v was acked after seq %d, and history disagrees", want, before)
				}
				if before, acked = ack.Seq, acked+1; ack.Duplicate {
					duplicates++
				}
			}
		}
	}
	return acked, duplicates
}
