package socket

import (
	"encoding/binary"
	"math"

	"github.com/gorilla/websocket"
)

// Frame is a whole WebSocket frame. A server's frames are not masked, so any number of sockets can share one.
type Frame []byte

// Text returns the text message that the parts make together.
func Text(parts ...[]byte) Frame { return newFrame(websocket.TextMessage, parts...) }

func newFrame(opcode byte, parts ...[]byte) Frame {
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	const final, twoBytes, eightBytes = 0x80, 126, 127
	f := append(make(Frame, 0, size+10), final|opcode)
	switch {
	case size < twoBytes:
		f = append(f, byte(size))
	case size <= math.MaxUint16:
		f = binary.BigEndian.AppendUint16(append(f, twoBytes), uint16(size))
	default:
		f = binary.BigEndian.AppendUint64(append(f, eightBytes), uint64(size))
	}
	for _, part := range parts {
		f = append(f, part...)
	}
	return f
}

var pingFrame = newFrame(websocket.PingMessage)
