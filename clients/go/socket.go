package confab

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/gorilla/websocket"

	"github.com/confab-chat/confab/schemas"
)

const (
	// maxIncomingBytes is far above any event, and only keeps a broken peer from filling memory.
	maxIncomingBytes = 8 << 20
	closeTimeout     = time.Second
)

var (
	errSocketLost = networkError{errors.New("the connection was lost")}
	errNoAnswer   = networkError{errors.New("the server did not answer in time")}
)

// socket is one WebSocket connection. It matches answers to commands, and knows nothing of what outlives it.
type socket struct {
	conn     *websocket.Conn
	patience time.Duration // the longest wait for a write, an answer, or any frame at all
	writes   chan []byte
	closed   chan struct{}

	mu      sync.Mutex
	lastID  uint64
	pending map[string]chan schemas.Frame

	farewell *schemas.Error // the last error that answered no command; it explains a close. Only read uses it.
}

func dial(ctx context.Context, client *http.Client, url string, patience time.Duration) (*socket, error) {
	dialer := websocket.Dialer{Proxy: http.ProxyFromEnvironment, HandshakeTimeout: patience}
	if transport, ok := client.Transport.(*http.Transport); ok {
		transport = transport.Clone()
		dialer.NetDialContext, dialer.Proxy = transport.DialContext, transport.Proxy
		if dialer.TLSClientConfig = transport.TLSClientConfig; dialer.TLSClientConfig != nil {
			dialer.TLSClientConfig.NextProtos = nil // the upgrade needs HTTP/1.1
		}
	}
	// The dialer heeds ctx only until TCP has connected, and a server that then says nothing must not hold up Close.
	connect, release := dialer.NetDialContext, func() bool { return true }
	if connect == nil {
		connect = new(net.Dialer).DialContext
	}
	dialer.NetDialContext = func(dialCtx context.Context, network, address string) (net.Conn, error) {
		conn, err := connect(dialCtx, network, address)
		if err == nil {
			release = context.AfterFunc(ctx, func() { _ = conn.Close() })
		}
		return conn, err
	}
	defer func() { release() }()
	conn, resp, err := dialer.DialContext(ctx, url, nil) //nolint:bodyclose // the dialer has buffered it
	if errors.Is(err, websocket.ErrBadHandshake) {
		return nil, refusal(resp)
	} else if err != nil {
		return nil, networkError{err}
	}
	conn.SetReadLimit(maxIncomingBytes)
	return &socket{
		conn:     conn,
		patience: patience,
		writes:   make(chan []byte),
		closed:   make(chan struct{}),
		pending:  map[string]chan schemas.Frame{},
	}, nil
}

// close must be called once. It fails the commands in flight, and ends read and writeLoop.
func (s *socket) close() {
	close(s.closed)
	goodbye := websocket.FormatCloseMessage(websocket.CloseNormalClosure, "")
	_ = s.conn.WriteControl(websocket.CloseMessage, goodbye, time.Now().Add(closeTimeout))
	_ = s.conn.Close()
}

// read returns the next frame that is not the answer to a command, decoded and as it came.
func (s *socket) read() (schemas.Frame, []byte, error) {
	for {
		var frame schemas.Frame
		_ = s.conn.SetReadDeadline(time.Now().Add(s.patience)) // if this fails, so does the read
		_, raw, err := s.conn.ReadMessage()
		if err != nil {
			return frame, nil, s.explain(err)
		}
		if err := json.Unmarshal(raw, &frame); err != nil {
			return frame, nil, fmt.Errorf("confab: decode a frame: %w", err)
		}
		switch {
		case frame.Type == schemas.FrameError && frame.RequestID == "":
			s.farewell = errorIn(frame)
		case frame.Type == schemas.FrameError || frame.Type == schemas.FrameAck:
			s.answer(frame)
		default:
			s.farewell = nil
			return frame, raw, nil
		}
	}
}

// explain finds the best reason for a failed read.
func (s *socket) explain(err error) error {
	if s.farewell != nil {
		return s.farewell
	}
	if closed, ok := errors.AsType[*websocket.CloseError](err); ok && closed.Code == schemas.CloseUnauthenticated {
		return schemas.CodeUnauthenticated.Errorf("the socket was closed: %s", closed.Text)
	}
	return networkError{err}
}

func (s *socket) answer(frame schemas.Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if answered, ok := s.pending[frame.RequestID]; ok {
		delete(s.pending, frame.RequestID)
		answered <- frame
	}
}

// writeLoop is the only writer. It sends hello, and then commands and pings.
func (s *socket) writeLoop(hello *schemas.Hello, pingInterval time.Duration) {
	ping := new(schemas.Ping)
	pings := time.NewTicker(pingInterval)
	defer pings.Stop()
	frame, err := frameOf(hello.CommandType(), "", hello)
	for err == nil {
		_ = s.conn.SetWriteDeadline(time.Now().Add(s.patience)) // if this fails, so does the write
		if s.conn.WriteMessage(websocket.TextMessage, frame) != nil {
			return // the reader reports it, after any frames that say why; unpinged, it cannot wait for long
		}
		select {
		case frame = <-s.writes:
		case <-pings.C:
			frame, err = frameOf(ping.CommandType(), "", ping)
		case <-s.closed:
			return
		}
	}
}

// call sends a command once, and waits for its answer.
func (s *socket) call(ctx context.Context, commandType string, command, ack any) error {
	id, answered := s.expect()
	defer s.forget(id)
	frame, err := frameOf(commandType, id, command)
	if err != nil {
		return err
	}
	timeout := time.After(s.patience)
	for writes := s.writes; ; {
		select {
		case writes <- frame:
			writes = nil
		case answer := <-answered:
			if answer.Type == schemas.FrameError {
				return errorIn(answer)
			}
			return decodeReply(answer.Data, ack)
		case <-timeout:
			return errNoAnswer
		case <-s.closed:
			return errSocketLost
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (s *socket) expect() (requestID string, answered <-chan schemas.Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lastID++
	requestID = strconv.FormatUint(s.lastID, 10)
	s.pending[requestID] = make(chan schemas.Frame, 1)
	return requestID, s.pending[requestID]
}

func (s *socket) forget(requestID string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.pending, requestID)
}

func frameOf(commandType, requestID string, command any) ([]byte, error) {
	data, err := encode(command)
	if err != nil {
		return nil, err
	}
	return encode(schemas.Frame{Type: commandType, RequestID: requestID, Data: data})
}

func errorIn(frame schemas.Frame) *schemas.Error {
	var refused schemas.Error
	if err := json.Unmarshal(frame.Data, &refused); err != nil {
		return schemas.CodeUnavailable.Errorf("the server's error is malformed: %v", err)
	}
	return &refused
}
