# All approvers agree.
workflow multi-approve {
    team approvers;
    place waiting, asked, agreed;

    open: from start to waiting select approvers into asked;
    approve: ask asked {
        yes: to agreed;
        no:  to rejected because "refused by {who}";
    }
    pass:   from waiting if empty(asked) to accepted because "approved by {who(agreed)}";
    expire: from waiting after deadline to rejected because "no answer in time from {who(asked)}";
}
