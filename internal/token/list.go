package token

// Contents is a slot with the certificates that its token shows without a PIN.
type Contents struct {
	Slot
	Certificates []Certificate
}

// List reads every slot of a module, empty ones too. It never logs in. A card
// that cannot be read sets its slot's Err and does not hide the others.
func List(path string) ([]Contents, error) {
	process.Lock()
	defer process.Unlock()
	m, err := load(path)
	if err != nil {
		return nil, err
	}
	defer m.release()
	slots, err := m.slots()
	if err != nil {
		return nil, err
	}
	list := make([]Contents, len(slots))
	for i, slot := range slots {
		list[i].Slot = slot
		if slot.Token == nil || slot.Token.Blank() {
			continue
		}
		s, err := m.open(slot.Token)
		if err == nil {
			list[i].Certificates, err = s.certificates()
			s.close()
		}
		list[i].Err = err
	}
	return list, nil
}
