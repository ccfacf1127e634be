package socket

// congestedBytes is well short of what closes a socket, so that frames which can be spared never close one.
const congestedBytes = stalledQueuedBytes / 8

// Congested reports whether so much is waiting that frames which can be spared should be.
func (c *Conn) Congested() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.bytes-c.exempt > congestedBytes
}
