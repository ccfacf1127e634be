package streams

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	cursorBytes = 1 + 4 + 4 + 8 + 4 // format, tag, epoch, sequence, stamp
	epochsKey   = "feed.epochs"
	maxEpochs   = 256
)

// epochs remembers where a feed shard ended at each start of a private server. A crash can lose the feed's tail,
// which fan-out then writes again; a cursor into that tail resumes from where its epoch ended.
type epochs struct {
	Current uint32   `json:"current"`
	Ends    []uint64 `json:"ends"`    // of the epochs just before Current, oldest first
	Created int64    `json:"created"` // when the stream was, in nanoseconds
}

func (s *Store) beginEpoch(ctx context.Context) error {
	all := make([]epochs, s.Shards)
	if err := s.readSetting(ctx, epochsKey, &all); err != nil && !errors.Is(err, jetstream.ErrKeyNotFound) {
		return err
	}
	for shard, f := range s.Feeds {
		end, err := f.intactEnd(ctx, all[shard])
		if err != nil {
			return err
		}
		ends := append(all[shard].Ends, end) //nolint:gocritic // all[shard] is replaced
		f.epochs = epochs{all[shard].Current + 1, ends[max(0, len(ends)-maxEpochs):], f.stream.CachedInfo().Created.UnixNano()}
		all[shard] = f.epochs
	}
	return s.writeSetting(ctx, epochsKey, all)
}

// intactEnd returns where the last epoch ended, or 0 unless fan-out will write again all that followed:
// it must be the same stream, and every log shard needs a checkpoint to start from.
func (f *Feed) intactEnd(ctx context.Context, last epochs) (uint64, error) {
	info := f.stream.CachedInfo()
	if info.Created.UnixNano() != last.Created {
		return 0, nil
	}
	for logShard := range f.store.Shards {
		if checkpoint, err := f.Checkpoint(ctx, logShard); checkpoint == nil {
			return 0, err
		}
	}
	return info.State.LastSeq, nil
}

// AppendCursor appends the opaque cursor for a place. It needs no escaping in JSON.
func (f *Feed) AppendCursor(b []byte, place Place) []byte {
	raw := [cursorBytes]byte{format}
	binary.BigEndian.PutUint32(raw[1:], f.cursorTag)
	binary.BigEndian.PutUint32(raw[5:], f.epochs.Current)
	binary.BigEndian.PutUint64(raw[9:], place.Seq)
	binary.BigEndian.PutUint32(raw[17:], place.stamp)
	return base64.RawURLEncoding.AppendEncode(b, raw[:])
}

// Locate returns the sequence after which a device with this cursor has missed entries,
// or [ErrGone] if the cursor is malformed, foreign or too old.
func (f *Feed) Locate(ctx context.Context, cursor string) (uint64, error) {
	place, inLostTail, ok := f.parseCursor(cursor)
	if !ok {
		return 0, ErrGone
	}
	found, err := f.placeOf(ctx, place.Seq)
	if err == nil && !inLostTail && found != place {
		return 0, ErrGone
	}
	return place.Seq, err
}

func (f *Feed) parseCursor(cursor string) (place Place, inLostTail, ok bool) {
	raw, err := base64.RawURLEncoding.DecodeString(cursor)
	wellFormed := err == nil && len(raw) == cursorBytes && len(cursor) == base64.RawURLEncoding.EncodedLen(cursorBytes) // it skips newlines
	if !wellFormed || raw[0] != format || binary.BigEndian.Uint32(raw[1:]) != f.cursorTag {
		return Place{}, false, false
	}
	place = Place{binary.BigEndian.Uint64(raw[9:]), binary.BigEndian.Uint32(raw[17:])}
	age := int64(f.epochs.Current) - int64(binary.BigEndian.Uint32(raw[5:]))
	if age < 0 || age > int64(len(f.epochs.Ends)) {
		return Place{}, false, false
	}
	if since := f.epochs.Ends[len(f.epochs.Ends)-int(age):]; age > 0 && slices.Min(since) < place.Seq {
		place, inLostTail = Place{Seq: slices.Min(since)}, true
	}
	return place, inLostTail, place.Seq > 0
}
