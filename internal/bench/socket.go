package bench

import (
	"bytes"
	"errors"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gorilla/websocket"

	"github.com/confab-chat/confab/schemas"
)

// socket is one connection of a device. One goroutine reads it, and one may send.
type socket struct {
	*device
	driver  *driver
	number  int64
	padding string // as long as each text
	ws      *websocket.Conn
	conn    *batchConn
	frame   bytes.Buffer
	answers atomic.Pointer[chan answer] // set by a sender that waits for them
	left    atomic.Bool                 // we closed it, and not the server
	ended   chan struct{}

	cursor  string // from synced
	resumed bool
}

type answer struct {
	requestID int
	refusal   *schemas.Error
}

// next returns a frame that is good until the next call.
func (s *socket) next() (kind, frame []byte, err error) {
	_, reader, err := s.ws.NextReader()
	if err == nil {
		s.frame.Reset()
		_, err = s.frame.ReadFrom(reader)
	}
	return stringAfter(s.frame.Bytes(), typeKey), s.frame.Bytes(), err
}

func (s *socket) read() {
	defer close(s.ended)
	for {
		kind, frame, err := s.next()
		if err != nil {
			if !s.left.Load() {
				s.ledger.closes.add(closeCode(err))
			}
			s.close()
			return
		}
		switch string(kind) {
		case messageNew:
			s.receive(frame)
		case schemas.FrameAck:
			s.ledger.ack(stringAfter(frame, conversationKey), numberAfter(frame, seqKey))
			s.answer(frame, nil)
		case schemas.FrameError:
			refusal := readRefusal(frame)
			s.driver.refused(&s.ledger.refusals, refusal)
			s.answer(frame, refusal)
		}
	}
}

const messageNew = "message.new"

func (s *socket) receive(frame []byte) {
	w, seq := s.watches[string(stringAfter(frame, conversationKey))], numberAfter(frame, seqKey)
	if w == nil {
		return
	}
	sentAt, sender := readStamp(frame)
	took := clock() - sentAt
	if !s.ledger.see(w, seq) {
		return
	}
	if sender != s.number {
		s.ledger.latency.add(took)
	}
	if c := w.conversation; c.reach != nil {
		c.reach.arrive(seq, len(c.watches), took)
	}
}

func (s *socket) answer(frame []byte, refusal *schemas.Error) {
	requestID := after(frame, requestKey)
	if requestID == nil { // it is about the socket, which is about to be closed
		return
	}
	s.ledger.answered.Add(1)
	if answers := s.answers.Load(); answers != nil {
		id, _ := leadingNumber(requestID)
		select {
		case *answers <- answer{int(id), refusal}:
		default: // more answers than sends
		}
	}
}

func (s *socket) close() {
	s.left.Store(true)
	_ = s.conn.Close()
}

// closeCode is 1006 if the connection broke without a close frame.
func closeCode(err error) string {
	if closed, ok := errors.AsType[*websocket.CloseError](err); ok {
		return strconv.Itoa(closed.Code)
	}
	return strconv.Itoa(websocket.CloseAbnormalClosure)
}

// write sends messages in one system call. A message's request id is its index.
func (s *socket) write(messages []message, indexes []int) error {
	buffer := buffers.Get().(*[]byte)
	defer buffers.Put(buffer)
	s.conn.hold()
	var err error
	for _, i := range indexes {
		*buffer = s.appendSend((*buffer)[:0], i, messages[i])
		err = errors.Join(err, s.ws.WriteMessage(websocket.TextMessage, *buffer))
	}
	s.ledger.sent.Add(int64(len(indexes)))
	if errors.Join(err, s.conn.flush(s.driver.Patience)) != nil {
		return errors.New("its socket was closed, or took nothing for too long")
	}
	return nil
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// batchConn gathers writes, since gorilla makes a system call for each frame.
type batchConn struct {
	net.Conn

	mu   sync.Mutex
	held *[]byte
}

func (c *batchConn) hold() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.held = buffers.Get().(*[]byte)
	*c.held = (*c.held)[:0]
}

func (c *batchConn) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.held == nil {
		return c.Conn.Write(p)
	}
	*c.held = append(*c.held, p...)
	return len(p), nil
}

func (c *batchConn) flush(patience time.Duration) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	_ = c.SetWriteDeadline(time.Now().Add(patience))
	_, err := c.Conn.Write(*c.held)
	_ = c.SetWriteDeadline(time.Time{})
	buffers.Put(c.held)
	c.held = nil
	return err
}
