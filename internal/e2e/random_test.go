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

// populate starts groups at the sizes past which delivery changes, so that a few moves cross them.
func (w *world) populate() {
	for _, user := range people[:5] {
		w.addDevice(user)
		w.addDevice(user)
	}
	for _, history := range []schemas.History{schemas.HistoryShared, schemas.HistoryJoined} {
		for _, size := range []int{maxDirectFanout, maxLiveReceipts} {
			members := append(crowd(size-3), people[1], people[2])
			w.do(people[0], &schemas.ConversationCreate{Type: schemas.Group, History: history, Members: members})
		}
	}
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
