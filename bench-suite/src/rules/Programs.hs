-- The programs of this folder on ordinary data types. Given a name and a size, it prints the checksum
-- of the result, and the seconds that it took.
import Control.Exception (evaluate)
import Data.Char (ord)
import Data.Word (Word64)
import GHC.Clock (getMonotonicTime)
import System.Environment (getArgs)

data Nat = Zero | Succ Nat

data Register = Register Bool Bool Bool Bool Bool Bool Bool Bool Bool Bool Bool Bool Bool Bool Bool Bool

nat :: Int -> Nat
nat 0 = Zero
nat n = Succ (nat (n - 1))

ack :: Nat -> Nat -> Nat
ack Zero n = Succ n
ack (Succ p) Zero = ack p (Succ Zero)
ack (Succ p) (Succ q) = ack p (ack (Succ p) q)

add :: Nat -> Nat -> Nat
add Zero b = b
add (Succ p) b = Succ (add p b)

eq :: Nat -> Nat -> Bool
eq Zero Zero = True
eq (Succ p) (Succ q) = eq p q
eq _ _ = False

safe :: Nat -> Nat -> [Nat] -> Bool
safe _ _ [] = True
safe q gap (p : rest) = not (eq q p || eq q (add gap p) || eq (add gap q) p) && safe q (Succ gap) rest

queens :: Nat -> Nat
queens n = place n [] Zero
  where
    place Zero _ z = Succ z
    place (Succ left) placed z = try n
      where
        try Zero = z
        try (Succ q) = if safe q (Succ Zero) placed then place left (q : placed) (try q) else try q

shift :: Register -> Register
shift (Register a b c d e f g h i j k l m n o p)
  | (k /= m) /= (n /= p) = Register True a b c d e f g h i j k l m n o
  | otherwise = Register False a b c d e f g h i j k l m n o

bits :: Register -> [Bool]
bits (Register a b c d e f g h i j k l m n o p) = [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p]

sorted :: Nat -> [[Bool]]
sorted count = mergeAll (map (: []) (draw count seed))
  where
    seed = Register True False True False True True False False True True True False False False False True
    draw Zero _ = []
    draw (Succ n) w = bits w : draw n (shift w)
    merge [] y = y
    merge x [] = x
    merge (a : s) (b : t) = if a <= b then a : merge s (b : t) else b : merge (a : s) t
    pairs (x : y : later) = merge x y : pairs later
    pairs runs = runs
    mergeAll [] = []
    mergeAll [x] = x
    mergeAll runs = mergeAll (pairs runs)

-- Mixes in the first letter of each constructor, in prefix order.
class Checked a where
  check :: Word64 -> a -> Word64

mix :: Word64 -> Char -> Word64
mix total letter = 31 * total + fromIntegral (ord letter)

instance Checked Nat where
  check total Zero = mix total 'Z'
  check total (Succ n) = (check $! mix total 'S') n

instance Checked Bool where
  check total bit = mix total (if bit then 'T' else 'F')

instance Checked a => Checked [a] where
  check total [] = mix total 'N'
  check total (x : rest) = (check $! check (mix total 'C') x) rest

main :: IO ()
main = do
  [name, size] <- getArgs
  start <- getMonotonicTime
  let n = nat (read size)
  total <- evaluate $ case name of
    "ackermann" -> check 0 (ack (nat 3) n)
    "queens" -> check 0 (queens n)
    "sort" -> check 0 (sorted n)
    _ -> error "no such program"
  end <- getMonotonicTime
  putStrLn (show total ++ " " ++ show (end - start))
