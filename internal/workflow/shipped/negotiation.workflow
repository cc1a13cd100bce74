# Two teams answer each other with counter-proposals. The proposal speaks for
# ours and goes to theirs. A counter-proposal goes to the other team, and to its
# author's own as well, so that nobody can go round a colleague by making one.
workflow negotiation {
    team ours, theirs;
    place talking, asked, agreed, countered;

    open: from start to talking select theirs into asked;
    answer: ask asked {
        accept:  to agreed;
        counter: if version < 10 propose to countered;
        give-up: to rejected because "{who} gave up at version {version}";
    }
    ask-again: from countered clear asked
        select ours except author into asked
        select theirs except author into asked;
    agree:  from talking if empty(asked) to accepted because "version {version} accepted by {who(agreed)}";
    expire: from talking after deadline to rejected because "no answer in time from {who(asked)}";
}
