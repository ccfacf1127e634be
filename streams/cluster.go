package streams

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/confab-chat/confab/internal/wake"
)

const (
	heartbeatSubject  = "chat.node.heartbeat"
	heartbeatInterval = 500 * time.Millisecond
	// deadAfter is how long a node may be silent before its leases are free.
	deadAfter = 4 * time.Second
)

// Node is this process among the others of its deployment. Nodes know each other by heartbeats, which cost no
// disk and are timed on the receiver's monotonic clock.
type Node struct {
	ID string

	store   *Store
	leases  jetstream.KeyValue
	changes wake.Mark // counts changes to who is alive and what they hold
	speak   wake.Bell

	mu        sync.Mutex
	self      heartbeat
	peers     map[string]peer
	listening time.Time // since when this node has heard every heartbeat
	lastEcho  time.Time
}

type heartbeat struct {
	Node string `json:"node"`
	// Jobs are those that the node is willing to lease.
	Jobs []string `json:"jobs"`
	// Held maps each lease that the node holds to its revision.
	Held map[string]uint64 `json:"held"`
	// Latest is the highest revision that the node has ever held.
	Latest uint64 `json:"latest"`
}

type peer struct {
	heartbeat
	heard time.Time
}

// Join returns a node that will take its share of the given jobs once it runs.
func (s *Store) Join(ctx context.Context, jobs ...string) (_ *Node, err error) {
	n := &Node{ID: randomID(), store: s, speak: wake.NewBell(), peers: map[string]peer{}, listening: time.Now()}
	n.self = heartbeat{Node: n.ID, Jobs: jobs, Held: map[string]uint64{}}
	n.leases, err = s.openBucket(ctx, "CONFAB_LEASES")
	return n, err
}

// Run sends and hears heartbeats until ctx ends. It should outlast the node's leases.
func (n *Node) Run(ctx context.Context) error {
	if n.store.options.Private {
		<-ctx.Done()
		return nil
	}
	sub, err := n.store.nc.Subscribe(heartbeatSubject, n.hear)
	if err != nil {
		return err
	}
	defer func() { _ = sub.Unsubscribe() }()
	ticker := time.NewTicker(heartbeatInterval)
	defer ticker.Stop()
	for {
		n.beat()
		select {
		case <-ticker.C:
		case <-n.speak:
		case <-ctx.Done():
			n.update(func(self *heartbeat) { self.Jobs = nil })
			n.beat()
			return nil
		}
	}
}

func (n *Node) beat() {
	n.mu.Lock()
	encoded, _ := json.Marshal(n.self) //nolint:errchkjson // strings and numbers
	maps.DeleteFunc(n.peers, func(_ string, p peer) bool { return time.Since(p.heard) > deadAfter })
	n.mu.Unlock()
	_ = n.store.nc.Publish(heartbeatSubject, encoded) // the next one follows soon
}

func (n *Node) hear(m *nats.Msg) {
	var h heartbeat
	if json.Unmarshal(m.Data, &h) != nil {
		return
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if h.Node == n.ID {
		if time.Since(n.lastEcho) > deadAfter/2 { // this node was cut off or paused, so the others' silence proves nothing
			n.listening = time.Now()
		}
		n.lastEcho = time.Now()
		return
	}
	before, known := n.peers[h.Node]
	n.peers[h.Node] = peer{h, time.Now()}
	if !known {
		n.speak.Ring()
	}
	if !known || !maps.Equal(before.Held, h.Held) || !slices.Equal(before.Jobs, h.Jobs) {
		n.changes.Set(n.changes.Get() + 1)
	}
}

func (n *Node) update(change func(self *heartbeat)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	change(&n.self)
	n.speak.Ring()
}

// assignee returns the node that should hold a job's shard: all nodes that see the same peers agree.
func (n *Node) assignee(job string, shard int) string {
	n.mu.Lock()
	defer n.mu.Unlock()
	willing := []string{n.ID}
	for id, p := range n.peers {
		if slices.Contains(p.Jobs, job) {
			willing = append(willing, id)
		}
	}
	slices.Sort(willing)
	return willing[shard%len(willing)]
}

// Holder returns the node that was last heard to hold a job's shard, or "".
func (n *Node) Holder(job string, shard int) (holder string) {
	name := leaseName(job, shard)
	n.mu.Lock()
	defer n.mu.Unlock()
	latest := n.self.Held[name]
	if latest != 0 {
		holder = n.ID
	}
	for id, p := range n.peers {
		if p.Held[name] > latest {
			holder, latest = id, p.Held[name]
		}
	}
	return holder
}

// hasLapsed reports whether the node that took a lease at this revision has died, or has let go of it since.
func (n *Node) hasLapsed(holder, name string, revision uint64) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	if p, alive := n.peers[holder]; alive {
		return p.Held[name] == 0 && p.Latest >= revision
	}
	return n.store.options.Private || time.Since(n.listening) > deadAfter && time.Since(n.lastEcho) < deadAfter/2
}
