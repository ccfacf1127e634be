package hub

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/confab-chat/confab/gateway/socket"
)

// writesPerTurn is how many sockets a goroutine takes at a time. A smaller round stays on one.
const writesPerTurn = 32

// writeRound flushes each dirty socket. Senders go first, so that their next messages are ready for the next round.
func writeRound(dirty []*socket.Conn, senders map[*socket.Conn]bool) {
	if len(senders) > 0 {
		first := 0
		for i, conn := range dirty {
			if senders[conn] {
				dirty[first], dirty[i] = conn, dirty[first]
				first++
			}
		}
	}
	var next atomic.Int64
	write := func() {
		for {
			start := int(next.Add(writesPerTurn)) - writesPerTurn
			if start >= len(dirty) {
				return
			}
			for _, conn := range dirty[start:min(start+writesPerTurn, len(dirty))] {
				conn.FlushNow()
			}
		}
	}
	var others sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(dirty)/writesPerTurn) - 1 {
		others.Go(write)
	}
	write()
	others.Wait()
}
