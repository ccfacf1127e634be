package node

import (
	"cmp"
	"context"
	"fmt"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/confab-chat/confab/internal/datadir"
	"github.com/confab-chat/confab/internal/natsserver"
	"github.com/confab-chat/confab/internal/pgserver"
	"github.com/confab-chat/confab/projections"
	"github.com/confab-chat/confab/streams"
)

// The private servers' folders in the data folder.
const (
	natsFolder     = "nats"
	postgresFolder = "postgres"
)

// openStores starts NATS and Postgres side by side, since either may have a crash to recover from.
func (n *Node) openStores(ctx context.Context) (err error) {
	c := &n.config
	var dir *datadir.Dir
	if c.NATSURL == "" || c.PostgresURL == "" {
		if dir, err = n.openDataDir(); err != nil {
			return err
		}
	}
	if c.Tokens.Secret == "" {
		if c.Tokens.Secret, err = datadir.Secret(c.DataDir); err != nil {
			return err
		}
	}
	var postgres *pgserver.Server
	var starting errgroup.Group
	if c.PostgresURL == "" {
		starting.Go(func() (err error) {
			postgres, err = pgserver.Start(ctx, pgserver.Config{Dir: dir.Path(postgresFolder), Logger: c.Logger})
			return err
		})
	}
	err = n.openStreams(ctx, dir)
	if err = cmp.Or(starting.Wait(), err); postgres != nil {
		c.PostgresURL = postgres.URL()
		n.watch(postgres)
	}
	if err != nil {
		return err
	}
	if n.db, err = projections.Open(ctx, c.PostgresURL, n.store); err != nil {
		return err
	}
	n.onStop(n.db.Close)
	return nil
}

func (n *Node) openDataDir() (*datadir.Dir, error) {
	dir, err := datadir.Open(n.config.DataDir)
	if err != nil {
		return nil, err
	}
	n.onStop(func() { _ = dir.Close() })
	if n.config.PostgresURL == "" {
		err = pgserver.Check(dir.Path(postgresFolder))
	}
	return dir, err
}

func (n *Node) watch(postgres *pgserver.Server) {
	n.run(func(ctx context.Context) (err error) {
		select {
		case err = <-postgres.Done():
		case <-ctx.Done():
		}
		if stopErr := postgres.Stop(); err == nil && stopErr != nil {
			n.config.Logger.Warn("the private Postgres did not stop cleanly", "error", stopErr)
		}
		return err
	})
}

func (n *Node) openStreams(ctx context.Context, dir *datadir.Dir) (err error) {
	c := &n.config
	connect := func(options ...nats.Option) (*nats.Conn, error) { return nats.Connect(c.NATSURL, options...) }
	var server *natsserver.Server
	if c.Streams.Private = c.NATSURL == ""; c.Streams.Private {
		if server, err = natsserver.Start(ctx, natsserver.Config{Dir: dir.Path(natsFolder), Logger: c.Logger}); err != nil {
			return err
		}
		n.onStop(server.Stop)
		connect = server.Connect
	}
	// Nothing is buffered across a reconnect: a write that the caller was told had failed must not land much later.
	nc, err := connect(nats.Name("confab"), nats.MaxReconnects(-1), nats.ReconnectBufSize(-1),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			c.Logger.Warn("NATS reported an error", "error", err)
		}))
	if err != nil {
		return fmt.Errorf("reach NATS: %w", err)
	}
	n.onStop(nc.Close)
	if n.store, err = streams.Open(ctx, nc, c.Streams); err != nil {
		return err
	}
	if server != nil && !server.StageBatchesInMemory(n.store.LogStreams()) {
		c.Logger.Debug("batches are staged on disk, since no file system in memory has the room")
	}
	return nil
}
