package api

// Routes returns each route's pattern with the parameters of its query.
func Routes() map[string][]string {
	all := map[string][]string{"GET /openapi.json": nil}
	for _, r := range routes() {
		all[r.pattern] = r.query
	}
	return all
}
