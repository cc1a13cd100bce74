# The one approver agrees.
workflow approve {
    single team approvers;
    place asked;

    open: from start select approvers into asked;
    approve: ask asked {
        yes: to accepted because "approved by {who}";
        no:  to rejected because "refused by {who}";
    }
    expire: from asked after deadline to rejected because "no answer in time from {who}";
}
