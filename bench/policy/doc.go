// Package policy measures the policy engine through its public API. From bench/:
//
//	go test ./policy                              # only checks the answers
//	go test ./policy -run '^$' -bench Decide      # 100 rules against 10,000
//	go test ./policy -run '^$' -bench Engines     # against cedar-go and Casbin
//	go test ./policy -run '^$' -bench Load -benchtime 5x
package policy
