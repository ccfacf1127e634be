package confab

import "encoding/json"

// Pending is a command that has been submitted. Nobody has to wait for it.
type Pending struct {
	done chan struct{} // closed once the other fields are final
	ack  json.RawMessage
	err  error
}

// Wait returns the command's outcome, and decodes the ack's data into ack unless that is nil.
// The context that was given to [Device.Submit] bounds it.
func (p *Pending) Wait(ack any) error {
	<-p.done
	if p.err != nil {
		return p.err
	}
	return decodeReply(p.ack, ack)
}

func (p *Pending) finish(err error) {
	p.err = err
	close(p.done)
}

func failed(err error) *Pending {
	p := &Pending{done: make(chan struct{})}
	p.finish(err)
	return p
}
