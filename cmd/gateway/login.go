package main

import "github.com/spf13/cobra"

func loginCommand() *cobra.Command {
	return group("login", "Log in from a terminal", "  gateway login --help")
}
