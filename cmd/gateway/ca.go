package main

import "github.com/spf13/cobra"

func caCommand() *cobra.Command {
	return group("ca", "Run the site's own certificate authority", "  gateway ca --help")
}
