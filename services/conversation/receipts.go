package conversation

import "github.com/confab-chat/confab/schemas"

func (s *State) markDelivered(actor Actor, c *schemas.ReceiptDelivered) (events, error) {
	m, err := s.checkReceipt(actor, c.Seq)
	if err != nil || c.Seq <= m.DeliveredSeq || !s.hasLiveReceipts() {
		return nil, err
	}
	return events{&schemas.ReceiptUpdated{UserID: actor.UserID, DeliveredSeq: c.Seq, ReadSeq: m.ReadSeq}}, nil
}

func (s *State) markRead(actor Actor, c *schemas.ReceiptRead) (events, error) {
	m, err := s.checkReceipt(actor, c.Seq)
	if err != nil || c.Seq <= m.ReadSeq {
		return nil, err
	}
	return events{&schemas.ReceiptUpdated{UserID: actor.UserID, DeliveredSeq: max(m.DeliveredSeq, c.Seq), ReadSeq: c.Seq}}, nil
}

func (s *State) checkReceipt(actor Actor, seq int64) (*Member, error) {
	m := s.members[actor.UserID]
	switch {
	case m == nil:
		return nil, schemas.CodeForbidden.Errorf("only members have receipts: act as one with Confab-As-User")
	case seq > s.info.LastSeq:
		return nil, schemas.CodeInvalid.Errorf("seq is %d, beyond the conversation's last_seq of %d", seq, s.info.LastSeq)
	}
	return m, nil
}

func (s *State) hasLiveReceipts() bool { return len(s.members) <= maxLiveReceipts }
