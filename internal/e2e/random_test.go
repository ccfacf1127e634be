package e2e

import (
	"flag"
	"fmt"
	"testing"

	"github.com/confab-chat/confab/internal/testenv"
	"github.com/confab-chat/confab/schemas"
)

var movesFlag = flag.Int("moves", 1500, "the length of each random run")

func TestRandomCommandsAgreeWithTheModel(t *testing.T) {
	t.Parallel()
	for _, shards := range []int{1, 3} {
		t.Run(fmt.Sprint("shards=", shards), func(t *testing.T) {
			t.Parallel()
			count := *movesFlag
			if testing.Short() {
				count /= 10
			}
			w := newWorld(t, shards)
			w.populate()

			w.play(count / 3)
			w.restart()
			w.play(count / 3)
			w.server.Config.PostgresURL = testenv.Postgres(t) // the read models and the rules' state come from the log alone
			w.restart()
			w.play(count / 3)

			w.settle()
			for _, user := range people {
				w.checkInbox(user)
			}
			for _, c := range w.model.chats {
				w.checkEvents(host, c, 0)
				w.checkChat(w.insider(c), c)
			}
			w.checkLog(shards)
		})
	}
}

// populate starts groups at the sizes past which delivery changes.
func (w *world) populate() {
	for _, user := range people[:5] {
		w.addDevice(user)
		w.addDevice(user)
	}
	for _, history := range []schemas.History{schemas.HistoryShared, schemas.HistoryJoined} {
		for _, size := range []int{maxDirectFanout, maxLiveReceipts} {
			members := append(crowd(size-3), people[1], people[2])
			w.do(people[0], &schemas.ConversationCreate{Type: schemas.Group, History: history, Members: members})
			w.crossOver(w.model.chats[len(w.model.chats)-1])
		}
	}
}

// crossOver takes a group one past its size and back, whatever the seed, with devices both live and away.
func (w *world) crossOver(c *chat) {
	away := pick(w, w.devices[:6]...)
	away.drop()
	for _, change := range []schemas.Command{
		&schemas.MemberAdd{ConversationID: c.ID, UserID: people[3]},
		&schemas.MemberRemove{ConversationID: c.ID, UserID: people[2]},
		&schemas.MessageSend{ConversationID: c.ID, Text: "as many as before"},
	} {
		w.do(people[1], w.fill(&schemas.MessageSend{ConversationID: c.ID}))
		w.do(people[0], &schemas.ReceiptDelivered{ConversationID: c.ID, Seq: c.lastSeq()})
		w.do(people[1], &schemas.ReceiptRead{ConversationID: c.ID, Seq: c.lastSeq()})
		w.do(people[0], change)
	}
	away.resume()
}

func (w *world) play(count int) {
	var deck []func(*world)
	for _, move := range moves {
		for range move.weight {
			deck = append(deck, move.play)
		}
	}
	for range count {
		pick(w, deck...)(w)
	}
}
