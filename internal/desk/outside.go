package desk

import "github.com/rolegate/rolegate/policy"

// Target is what the policy is asked about for a service that has no route.
type Target struct {
	App    policy.App
	Action policy.Action
	Object string
}
