-- Normalisation by evaluation: the term's functions are Haskell's own.
{-# LANGUAGE BangPatterns #-}
module Main (main) where

import System.Environment (getArgs)

data Value = Function !(Value -> Value) | Level !Int | Stuck !Value Value

data Query = Normalize Value | Compare Value Value

{-# INLINE (%) #-}
(%) :: Value -> Value -> Value
Function f % operand = f operand
neutral % operand = Stuck neutral operand

fixedPoint :: Value
fixedPoint = Function (\f -> let knot = f % knot in knot)

nodes :: Int -> Int -> Value -> Int
nodes !count !depth value = case value of
  Function f -> nodes (count + 1) (depth + 1) (f (Level depth))
  Level _ -> count + 1
  Stuck operator operand -> nodes (nodes (count + 1) depth operator) depth operand

bits :: Int -> Value -> ShowS
bits !depth value rest = case value of
  Function f -> "00" ++ bits (depth + 1) (f (Level depth)) rest
  Level level -> replicate (depth - level) '1' ++ '0' : rest
  Stuck operator operand -> "01" ++ bits depth operator (bits depth operand rest)

equal :: Int -> Value -> Value -> Bool
equal !depth (Function f) (Function g) = equal (depth + 1) (f fresh) (g fresh) where fresh = Level depth
equal _ (Level i) (Level j) = i == j
equal depth (Stuck f a) (Stuck g b) = equal depth f g && equal depth a b
equal _ _ _ = False

answer :: [String] -> Query -> String
answer _ (Compare left right) = if equal 0 left right then "true" else "false"
answer ["blc"] (Normalize value) = bits 0 value ""
answer _ (Normalize value) = show (nodes 0 0 value)

main :: IO ()
main = getArgs >>= \format -> mapM_ (putStrLn . answer format) queries

queries :: [Query]
