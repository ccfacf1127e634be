//go:build !unix

package socket

import "net"

func tryWrite(net.Conn, []byte) int { return 0 }
