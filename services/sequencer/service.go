// Package sequencer decides commands and appends their events: one writer for each shard of the log.
package sequencer

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/confab-chat/confab/projections"
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/services/conversation"
	"github.com/confab-chat/confab/streams"
)

// Job is the name of the lease.
const Job = "sequencer"

var (
	errNoWriter   = schemas.CodeUnavailable.Errorf("the conversation's shard has no writer just now").RetryAfter(250 * time.Millisecond)
	errUnknown    = schemas.CodeUnavailable.Errorf("the log did not confirm the write").RetryAfter(250 * time.Millisecond)
	errNoDatabase = schemas.CodeUnavailable.Errorf("the database cannot be reached").RetryAfter(time.Second)
	errBacklog    = schemas.CodeUnavailable.Errorf("the database is too far behind the log").RetryAfter(5 * time.Second)
	errBusy       = schemas.CodeRateLimited.Errorf("too many commands are waiting").RetryAfter(500 * time.Millisecond)
)

// Request is a valid command.
type Request struct {
	Actor   conversation.Actor
	Command schemas.Command
	// Bytes is the command's size as it was sent.
	Bytes int
	// Done is called once, from any goroutine, and must not block.
	Done func(Result)

	conversationID string
}

// Result is an ack, which follows the fsync, or an error.
type Result struct {
	Ack any
	Err error
	// Shard and Position say where in the log the command's last event is. Position is 0 if it caused none.
	Shard    int
	Position uint64
}

// Service takes commands to their shard's writer, on this node or another.
type Service struct {
	store   *streams.Store
	db      *projections.DB
	node    *streams.Node
	calls   *streams.Calls
	logger  *slog.Logger
	inboxes []atomic.Pointer[inbox] // nil unless this node writes the shard
}

// New returns a service that writes nothing until [Service.Write] runs.
func New(store *streams.Store, db *projections.DB, node *streams.Node, logger *slog.Logger) *Service {
	return &Service{
		store: store, db: db, node: node, calls: node.Calls(), logger: logger,
		inboxes: make([]atomic.Pointer[inbox], store.Shards),
	}
}

// Submit does not block. One goroutine's requests for one conversation are decided in order.
func (s *Service) Submit(r *Request) {
	var err error
	if r.conversationID, err = conversation.Target(r.Actor, r.Command); err != nil {
		r.Done(Result{Err: err})
		return
	}
	shard := s.store.LogOf(r.conversationID).Shard
	if in := s.inboxes[shard].Load(); in != nil {
		in.push(r)
	} else {
		s.forward(shard, r)
	}
}

// Ready reports whether every shard has a writer.
func (s *Service) Ready() bool {
	for shard := range s.inboxes {
		if holder := s.node.Holder(Job, shard); s.inboxes[shard].Load() == nil && (holder == "" || holder == s.node.ID) {
			return false
		}
	}
	return true
}

// Write makes this node a shard's writer until ctx ends, an append fails, or another node takes over.
func (s *Service) Write(ctx context.Context, log *streams.Log) error {
	writer, err := log.Claim(ctx)
	if err != nil {
		return err
	}
	defer writer.Close()
	t := newTerm(log, writer, s.db, s.store.Shards, s.logger)
	s.inboxes[log.Shard].Store(t.inbox)
	defer s.inboxes[log.Shard].Store(nil)
	return t.run(ctx)
}
