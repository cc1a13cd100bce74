package policy_test

import (
	"fmt"
	"log"
	"time"

	"github.com/rolegate/rolegate/policy"
)

func Example() {
	office, err := policy.Load("../examples/office")
	if err != nil {
		log.Fatal(err)
	}
	request := policy.Request{
		Subject:  "ines",
		Position: policy.Position{Role: "Intern", Unit: "Sales"},
		Action:   "read",
		Object:   "wiki/home",
	}
	for _, hour := range []int{10, 22} {
		request.Time = time.Date(2026, time.March, 2, hour, 0, 0, 0, time.UTC)
		decision := office.Decide(request)
		fmt.Println(decision.Outcome, decision.Rules)
	}
	// Output:
	// allow [read-wiki]
	// deny [interns]
}
