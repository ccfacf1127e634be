package conversation

import "github.com/confab-chat/confab/schemas"

var errHostIsNoMember = schemas.CodeForbidden.Errorf("only members have receipts and settings: act as one with Confab-As-User")

func (s *State) markDelivered(actor Actor, c *schemas.ReceiptDelivered) (events, error) {
	m, err := s.checkReceipt(actor, c.Seq)
	if err != nil || c.Seq <= m.DeliveredSeq || !s.hasLiveReceipts() {
		return nil, err
	}
	return events{&schemas.ReceiptUpdated{UserID: actor.UserID, DeliveredSeq: c.Seq, ReadSeq: m.ReadSeq}}, nil
}

func (s *State) markRead(actor Actor, c *schemas.ReceiptRead) (decided events, err error) {
	m, err := s.checkReceipt(actor, c.Seq)
	if err != nil {
		return nil, err
	}
	if c.ParentID != "" {
		return s.markThreadRead(actor, c)
	}
	if c.Seq > m.ReadSeq {
		decided = events{&schemas.ReceiptUpdated{UserID: actor.UserID, DeliveredSeq: max(m.DeliveredSeq, c.Seq), ReadSeq: c.Seq}}
	}
	// Reading again what was marked unread clears the mark, though the receipt may not move.
	if settings := m.Settings; settings.UnreadFromSeq != 0 && c.Seq >= settings.UnreadFromSeq {
		if settings.UnreadFromSeq = 0; c.Seq < m.ReadSeq {
			settings.UnreadFromSeq = c.Seq + 1
		}
		decided = append(decided, &schemas.SettingsUpdated{Settings: settings})
	}
	return decided, nil
}

func (s *State) markThreadRead(actor Actor, c *schemas.ReceiptRead) (events, error) {
	root, err := s.threadRoot(actor, c.ParentID)
	if err != nil || c.Seq <= root.users[actor.UserID].ThreadReadSeq {
		return nil, err
	}
	return events{&schemas.ReceiptUpdated{UserID: actor.UserID, DeliveredSeq: c.Seq, ReadSeq: c.Seq, ParentID: c.ParentID}}, nil
}

func (s *State) updateSettings(actor Actor, c *schemas.SettingsUpdate) (events, error) {
	m := s.members[actor.UserID]
	if m == nil {
		return nil, errHostIsNoMember
	}
	next := m.Settings
	switch changed := anyOf(set(&next.Muted, c.Muted), set(&next.UnreadFromSeq, c.UnreadFromSeq)); {
	case next.UnreadFromSeq > s.info.LastSeq:
		return nil, schemas.CodeInvalid.Errorf("unread_from_seq is %d, beyond the conversation's last_seq of %d", next.UnreadFromSeq, s.info.LastSeq)
	case !changed:
		return nil, nil
	}
	return events{&schemas.SettingsUpdated{Settings: next}}, nil
}

func (s *State) checkReceipt(actor Actor, seq int64) (*Member, error) {
	m := s.members[actor.UserID]
	switch {
	case m == nil:
		return nil, errHostIsNoMember
	case seq > s.info.LastSeq:
		return nil, schemas.CodeInvalid.Errorf("seq is %d, beyond the conversation's last_seq of %d", seq, s.info.LastSeq)
	}
	return m, nil
}

func (s *State) hasLiveReceipts() bool { return len(s.members) <= maxLiveReceipts }
