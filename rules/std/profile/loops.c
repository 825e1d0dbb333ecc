// says: for loop in main, line 5: entered 1, passes 3
// says: while loop in main, line 7: entered 3, passes 3
int main(void) {
    int sum = 0;
    for (int i = 0; i < 3; i++) {
        int left = i;
        while (left > 0)
            sum += left--;
    }
}
