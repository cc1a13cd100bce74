package config

// LoadSession reads only the state and the session section, and so works while the rest of the site is broken.
func LoadSession(path string) (state string, s Session, err error) {
	r, err := newReader(path)
	if err != nil {
		return "", s, err
	}
	top := r.uncheckedTop()
	r.readSession(top.get("session"))
	return r.readState(top.get("state")), r.config.Session, r.Problems.Err()
}
