package testserver

import "github.com/confab-chat/confab/schemas"

// Await passes over frames until an event of one type, and returns its data.
func Await[Data schemas.EventData](s *Socket) Data {
	s.t.Helper()
	for {
		if event := s.Next().Event; event != nil {
			if data, ok := event.Data.(Data); ok {
				return data
			}
		}
	}
}

// Draft puts a stream's text together as a device would, and ends the test on a gap or a repeat.
type Draft struct {
	Socket   *Socket
	StreamID string

	Text      string
	Index     int64
	Snapshots int
}

// ReadTo passes over frames until the stream has come to an index. Nothing may end it meanwhile.
func (d *Draft) ReadTo(index int64) {
	t := d.Socket.t
	t.Helper()
	for d.Index < index {
		f := d.Socket.Next()
		if f.Event == nil {
			continue
		}
		if aborted, ok := f.Event.Data.(*schemas.StreamAborted); ok && aborted.StreamID == d.StreamID {
			t.Fatalf("at index %d of %d came %s", d.Index, index, f.Raw)
		}
		switch delta, ok := f.Event.Data.(*schemas.StreamDelta); {
		case !ok || delta.StreamID != d.StreamID:
		case delta.Snapshot && delta.Index > d.Index:
			d.Text, d.Index, d.Snapshots = delta.Text, delta.Index, d.Snapshots+1
		case !delta.Snapshot && delta.Index == d.Index+1:
			d.Text, d.Index = d.Text+delta.Text, delta.Index
		default:
			t.Fatalf("after index %d came %.300s", d.Index, f.Raw)
		}
	}
}
