// Package streams is all that knows NATS: the log, the feed, leases, and the messages between nodes.
package streams

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// format covers the streams' names, subjects and headers, and the settings bucket.
	format = 1

	// MaxShards is what an event id has room for.
	MaxShards = 256

	settingsBucket = "CONFAB"
	settingsKey    = "deployment"
	requestTimeout = 5 * time.Second
)

// Options say how to open a [Store].
type Options struct {
	// Shards is stored at the first start. After that it must be 0 or the same.
	Shards   int
	Replicas int
	// Private means that NATS runs inside this process and no other node uses it.
	Private bool
	// FeedBytes bounds each feed shard. The default is 256 MiB.
	FeedBytes int64
}

// Deployment is what all nodes of one installation agree on.
type Deployment struct {
	Format int    `json:"format"`
	ID     string `json:"id"`
	Shards int    `json:"shards"`
	// Generation changes when history may have been rewound.
	Generation string `json:"generation"`
}

// Store is one deployment's streams.
type Store struct {
	Deployment
	Logs  []*Log
	Feeds []*Feed

	nc       *nats.Conn
	js       jetstream.JetStream
	settings jetstream.KeyValue
	options  Options
}

// Open makes whatever the deployment lacks. The store lives as long as the connection.
func Open(ctx context.Context, nc *nats.Conn, options Options) (*Store, error) {
	js, err := jetstream.New(nc, jetstream.WithDefaultTimeout(requestTimeout))
	if err != nil {
		return nil, err
	}
	options.Replicas = max(options.Replicas, 1)
	s := &Store{nc: nc, js: js, options: options}
	if s.settings, err = s.openBucket(ctx, settingsBucket); err != nil {
		return nil, err
	}
	if err := s.adoptDeployment(ctx); err != nil {
		return nil, err
	}
	for shard := range s.Shards {
		log, err := s.openLog(ctx, shard)
		if err != nil {
			return nil, fmt.Errorf("open log shard %d: %w", shard, err)
		}
		feed, err := s.openFeed(ctx, shard)
		if err != nil {
			return nil, fmt.Errorf("open feed shard %d: %w", shard, err)
		}
		s.Logs, s.Feeds = append(s.Logs, log), append(s.Feeds, feed)
	}
	if options.Private {
		if err := s.beginEpoch(ctx); err != nil {
			return nil, fmt.Errorf("begin a feed epoch: %w", err)
		}
	}
	return s, nil
}

// Connected reports whether NATS can be reached.
func (s *Store) Connected() bool { return s.nc.IsConnected() }

// LogStreams returns the names of the log's streams.
func (s *Store) LogStreams() (names []string) {
	for _, log := range s.Logs {
		names = append(names, log.name)
	}
	return names
}

// LogOf returns the shard that holds a conversation.
func (s *Store) LogOf(conversationID string) *Log {
	return s.Logs[int(hashString(conversationID)%uint32(len(s.Logs)))]
}

// FeedOf returns the shard that holds a user's subject.
func (s *Store) FeedOf(user UserKey) *Feed { return s.Feeds[int(user.hash()%uint32(len(s.Feeds)))] }

func (s *Store) openBucket(ctx context.Context, name string) (jetstream.KeyValue, error) {
	bucket, err := s.js.KeyValue(ctx, name)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		bucket, err = s.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: name, Replicas: s.options.Replicas})
	}
	if err != nil {
		return nil, fmt.Errorf("open the JetStream bucket %s: %w", name, err)
	}
	return bucket, nil
}

// openStream leaves a stream that exists as it is, so that an operator's changes to it last.
func (s *Store) openStream(ctx context.Context, config jetstream.StreamConfig) (jetstream.Stream, error) {
	stream, err := s.js.Stream(ctx, config.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return s.js.CreateStream(ctx, config)
	}
	return stream, err
}

func (s *Store) adoptDeployment(ctx context.Context) error {
	shards := 4
	if s.options.Private {
		shards = 1
	}
	s.Deployment = Deployment{Format: format, ID: randomID(), Shards: cmp.Or(s.options.Shards, shards), Generation: randomID()}
	proposed, err := json.Marshal(s.Deployment)
	if err != nil {
		return err
	}
	if _, err = s.settings.Create(ctx, settingsKey, proposed); !errors.Is(err, jetstream.ErrKeyExists) {
		return err
	}
	if err := s.readSetting(ctx, settingsKey, &s.Deployment); err != nil {
		return err
	}
	if s.Format > format {
		return fmt.Errorf("the log has format %d, from a newer Confab than this one, which reads up to %d", s.Format, format)
	}
	if asked := s.options.Shards; asked != 0 && asked != s.Shards {
		return fmt.Errorf("the shard count of this deployment is %d, not %d: leave out --shards", s.Shards, asked)
	}
	return nil
}

// SharedSecret returns a random secret that all nodes know, for tokens that one signs and another checks.
func (s *Store) SharedSecret(ctx context.Context) (secret string, err error) {
	const key = "secret"
	secret = rand.Text() + rand.Text()
	if _, err = s.settings.Create(ctx, key, strconv.AppendQuote(nil, secret)); errors.Is(err, jetstream.ErrKeyExists) {
		err = s.readSetting(ctx, key, &secret)
	}
	return secret, err
}

func (s *Store) readSetting(ctx context.Context, key string, value any) error {
	entry, err := s.settings.Get(ctx, key)
	if err == nil {
		err = json.Unmarshal(entry.Value(), value)
	}
	if err != nil {
		return fmt.Errorf("read the setting %s: %w", key, err)
	}
	return nil
}

func (s *Store) writeSetting(ctx context.Context, key string, value any) error {
	encoded, err := json.Marshal(value)
	if err == nil {
		_, err = s.settings.Put(ctx, key, encoded)
	}
	if err != nil {
		return fmt.Errorf("write the setting %s: %w", key, err)
	}
	return nil
}

func randomID() string { return rand.Text()[:16] }

// streamState asks the stream's leader. It does without jetstream.Stream, whose Info is not safe for concurrent use.
func (s *Store) streamState(ctx context.Context, name string) (jetstream.StreamState, error) {
	stream, err := s.js.Stream(ctx, name)
	if err != nil {
		return jetstream.StreamState{}, fmt.Errorf("get the state of %s: %w", name, err)
	}
	info := stream.CachedInfo()
	if s.options.Replicas > 1 && (info.Cluster == nil || info.Cluster.Leader == "") {
		return jetstream.StreamState{}, fmt.Errorf("%s has no leader", name)
	}
	return info.State, nil
}
